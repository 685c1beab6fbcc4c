"""What probes and Prometheus ask of a running installation."""
