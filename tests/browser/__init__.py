"""A package, so that its server and browser stop once its tests are over."""
