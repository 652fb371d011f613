"""What every part of the language uses: text, diagnostics, units, limits and the vocabulary."""
