"""Converts ordinary G-code, as CAM programs write it, into the controller's dialect."""
