"""`python -m faultlens_server` is `faultlens lsp`."""

from faultlens_server.main import serve

if __name__ == "__main__":
    serve()
