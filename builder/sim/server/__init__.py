"""The simulator as a Modbus device in real time."""
