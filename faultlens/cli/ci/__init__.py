"""The formats in which `check` reports to a CI system."""
