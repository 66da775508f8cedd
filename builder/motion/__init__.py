"""Pure mathematics of motion."""
