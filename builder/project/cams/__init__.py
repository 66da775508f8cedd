"""The project's cams: their key points, their edits, their tables and their wizards."""
