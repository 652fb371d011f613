"""Renders the report, which has all analyses of one model on one page. `analyses.report` computes it."""
