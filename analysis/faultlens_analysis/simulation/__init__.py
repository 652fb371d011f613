"""Monte Carlo simulation, for any distributions and for rare failures. It starts in `simulate.py`."""
