"""The Modbus client."""
