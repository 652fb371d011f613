"""Reads the Open-PSA Model Exchange Format. `reader.py` is the entry point."""

# Attributes of the whole file, for what the format leaves to the tool. Its numbers are in hours all the same.
UNIT, MISSION, TOPS = "faultlens-unit", "faultlens-mission", "faultlens-further-tops"

FIXED_TIME = "mission-time"  # the setting that makes the mission time a plain number
NEEDS_TIME = f"Ask `analyze` about one --time, or fix it in hours, as with --set {FIXED_TIME}=8760."

REMARKS = frozenset({"label", "attributes"})
