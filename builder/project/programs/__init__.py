"""Edits of the programs and the symbols, and who uses which device."""
