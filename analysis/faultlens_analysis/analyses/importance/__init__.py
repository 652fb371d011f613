"""Which events matter. `measures` is the way in, and `records` is what it returns."""
