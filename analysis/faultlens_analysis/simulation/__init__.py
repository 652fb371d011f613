"""Monte Carlo simulation, for any distributions and for rare failures."""
