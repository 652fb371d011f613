"""What the words of a text name, also while it has errors. Nothing here speaks LSP."""
