"""The G-code editor with its preview."""
