"""From a model to numbers and automata. Nothing here sees syntax, and nothing prints."""
