"""Pictures of a model, as SVG: the tree, its recovery automata and its curves."""
