"""The report: all analyses of one model on one page."""
