"""LSP itself: the connection, capabilities, positions, URIs and Markdown."""
