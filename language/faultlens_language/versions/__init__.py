"""Two versions of a model: reading one from git, and listing what changed between them."""
