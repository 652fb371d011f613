"""Synthesis from the reports of observers (Müller, chapter 6)."""
