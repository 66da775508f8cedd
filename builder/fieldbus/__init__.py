"""CANopen facts."""
