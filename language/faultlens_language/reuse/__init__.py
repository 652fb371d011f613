"""Imports, templates and instances. After this, the tree is flat."""
