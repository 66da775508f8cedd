"""Every action of the window, as data."""
