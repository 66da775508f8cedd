"""Runs scenarios in simulated time."""
