"""The simulated controller, its bus and its drives."""
