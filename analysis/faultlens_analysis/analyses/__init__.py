"""The analyses beyond single metrics: cut sets, importance, sweeps, the FMECA and observer placement."""
