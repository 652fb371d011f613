"""Solvers for continuous-time Markov chains (CTMCs). They know matrices, and nothing of trees."""
