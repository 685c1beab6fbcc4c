"""Reproduces past assessments, and writes the bundles that let an auditor do the same."""
