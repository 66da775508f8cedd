"""The cam editor."""
