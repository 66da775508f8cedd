"""The project: its model, its file and its checks."""
