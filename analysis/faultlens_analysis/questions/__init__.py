"""Which questions suit a model, and their results in words. Nothing here imports NumPy."""
