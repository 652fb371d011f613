"""The texts of hovers, completion and signature help."""
