"""Synthesis for trees without observers, whose automata see every failure (Müller, chapters 4 and 5)."""
