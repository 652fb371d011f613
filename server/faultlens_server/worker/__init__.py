"""The process that does the numerics, and the server's hold on it. Nothing here speaks LSP."""
