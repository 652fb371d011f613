"""The immutable model, and facts about its structure. Analysis sees nothing else of a file."""
