"""The model as a graph of numbered nodes: few kinds, no names, and equal where the structure is equal."""
