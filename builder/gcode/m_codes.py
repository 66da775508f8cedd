"""The table that turns ordinary M codes into rows that set M devices and wait for them."""

import re
from collections.abc import Mapping

from builder.controller.devices import parse_device
from builder.errors import UserError

# Code: meaning and what it does, unless the user says otherwise.
USUAL = {
    "M0": ("Pause", "M904 on, wait M904 off"),
    "M3": ("Spindle clockwise", "M901 off, M900 on"),
    "M4": ("Spindle anticlockwise", "M900 off, M901 on"),
    "M5": ("Spindle off", "M900 off, M901 off"),
    "M6": ("Tool change", "M905 on, wait M905 off"),
    "M7": ("Mist", "M902 on"),
    "M8": ("Flood", "M903 on"),
    "M9": ("Coolant off", "M902 off, M903 off"),
    "S": ("S goes above 0", ""),
    "S0": ("S goes to 0", ""),
}
_ACTION = re.compile(r"(wait\s+)?(M\d{1,9})\s*[ =]\s*(on|off|1|0)", re.IGNORECASE)


def canonical(code: str) -> str:
    match = re.fullmatch(r"M0*(\d{1,4})|S0?", code.strip().upper())
    if not match:
        raise UserError(f"'{code}' is not an M code such as M3, nor S or S0.")
    return f"M{match[1]}" if match[1] else match[0]


def rows_for(actions: str) -> list[str]:
    rows = []
    for action in filter(None, map(str.strip, actions.split(","))):
        if not (match := _ACTION.fullmatch(action)):
            raise UserError(f"'{action}' is not of the form 'M900 on', 'M900 off' or 'wait M900 off'.")
        on = match[3].lower() in ("on", "1")
        rows.append(f"G{37 if match[1] else 36} {parse_device(match[2])} K{int(on)}")
    return rows


def with_changes(changes: Mapping[str, str]) -> dict[str, str]:
    table = {code: actions for code, (_, actions) in USUAL.items()}
    for code, actions in changes.items():
        try:
            rows_for(actions)
        except UserError as error:
            raise UserError(f"{code}: {error}") from None
        table[canonical(code)] = actions
    return table
