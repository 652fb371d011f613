"""One file for each feature: a plain function from a snapshot of a file to data, and its registration."""
