"""Changes to a user's text: formatting, new automata, new observers and parameter values."""
