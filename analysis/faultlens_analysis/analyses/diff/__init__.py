"""What a change to a model does to its metrics, cut sets, requirements and scenarios."""
