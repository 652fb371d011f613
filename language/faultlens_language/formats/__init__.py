"""Other file formats, read into the same model."""
