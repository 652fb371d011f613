"""The process that does the numerics, and the server's control of it. Nothing here speaks LSP."""
