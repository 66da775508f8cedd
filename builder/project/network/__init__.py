"""The CANopen network of a project."""
