"""Explores the states of a net into a CTMC, with the reductions that keep it small."""
