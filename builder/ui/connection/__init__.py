"""Choosing, saving, testing and searching for targets."""
