"""Fault trees: check them, analyse them and synthesise their recovery."""
