"""A drive with every habit that CiA 402 allows and a master could trip over."""

AWKWARD = {
    "command_delay_ms": 20,
    "mode_delay_ms": 60,
    "homing_delay_ms": 40,
    "reset_delay_ms": 400,
    "stays_in_quick_stop": True,
    "always_watches_master": True,
    "read_only": [{"object": "60C2:2", "value": -3}],
    "needs": [{"object": "1800:5", "value": 250}],  # an object that every make has stands in for a maker's
    "startup": [{"object": "1800:5", "value": 250}],
}
KINDS = {
    "prompt": {},
    "awkward": AWKWARD,
    "slow to obey": AWKWARD | {"command_delay_ms": 100, "mode_delay_ms": 0},
    "awkward, another make": AWKWARD | {"device": "generic-drive"},
}


def on_awkward_drives(project):
    return project.changed(
        axis=tuple(type(axis).model_validate(axis.model_dump() | AWKWARD) for axis in project.axis)
    )
