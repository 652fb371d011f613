"""The distributions of lives and repair times: CDF, hazard, inverse and moments."""
