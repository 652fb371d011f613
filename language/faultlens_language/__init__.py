"""Text to syntax, diagnostics and a frozen model. Internal: programs import `faultlens`."""
