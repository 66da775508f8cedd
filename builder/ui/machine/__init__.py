"""The machine view and the axis test panel."""
