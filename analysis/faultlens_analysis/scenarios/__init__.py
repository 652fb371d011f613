"""Plays scenarios on the step function, and records what each step causes."""
