"""Pictures of a model as SVG: the fault tree, flow diagrams, recovery automata, curves and sweeps."""
