"""The step function: clocks, waves, crews and automata. Every method runs these same rules."""
