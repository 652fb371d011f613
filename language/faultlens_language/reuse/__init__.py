"""Imports, templates and instances, which are all expanded into one flat tree."""
