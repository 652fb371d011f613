"""Boolean formulas, their modules, and binary decision diagrams (BDDs and ZBDDs)."""
