"""How models and results show themselves in a notebook. No display computes a result."""
