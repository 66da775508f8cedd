"""The CAN bus and the controller's CANopen master."""
