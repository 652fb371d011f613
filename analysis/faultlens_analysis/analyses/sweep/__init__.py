"""Parameter sweeps: a metric at each combination of values, and the best combination."""
