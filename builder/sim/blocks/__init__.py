"""The behaviour of the instructions."""
