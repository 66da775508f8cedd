"""The other devices on the line, each described by a file."""
