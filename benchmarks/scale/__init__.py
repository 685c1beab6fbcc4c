"""Cutwatch at an airline's size, over HTTP: `python -m benchmarks.scale --help`."""
