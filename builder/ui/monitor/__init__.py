"""The watch table and the live plot."""
