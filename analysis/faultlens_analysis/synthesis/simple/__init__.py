"""The search for a strategy with few rules that keeps most of the gain."""
