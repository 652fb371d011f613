"""Modular analysis: cuts a tree into independent dynamic modules under static logic, and combines them."""
