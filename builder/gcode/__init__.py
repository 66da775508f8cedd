"""The controller's G-code dialect, and the import of other G-code and of drawings."""
