"""The DVP-MC manual as data."""
