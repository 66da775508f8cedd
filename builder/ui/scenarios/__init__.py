"""Scenarios in the window: editing, running and recording them."""
