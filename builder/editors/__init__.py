"""The editors, and what they share with the window: the document, the theme and small widgets."""
