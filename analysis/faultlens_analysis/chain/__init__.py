"""The step function, and the Markov chains that it generates."""
