"""What every analysis uses: budget, cache, errors, result records and worker processes."""
