"""The frozen model, and facts about its structure. This is all that analysis knows of a file."""
