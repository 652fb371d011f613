"""Uncertainty analysis: the distribution of a result over the uncertain parameters of its model."""
