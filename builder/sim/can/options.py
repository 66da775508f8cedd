"""The user's options for a python-can interface, which itself would ignore one that is misspelt."""

import contextlib
import importlib
import inspect
import re
from collections.abc import Mapping

from can.interfaces import BACKENDS

from builder.errors import UserError, suggestion

# IXXAT's own 16 frames are fewer than a full bus sends in answer to one SYNC.
_DEFAULTS: dict[str, dict[str, object]] = {"ixxat": {"rx_fifo_size": 1024}}
_RESERVED = {
    "interface": "--can gives the interface",
    "channel": "--can gives the channel",
    "bitrate": "the project gives the bit rate",
    "receive_own_messages": "our own frames would be taken for another node's",
}
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_READ_FROM_KWARGS = re.compile(r"""kwargs(?:\.get\(|\.pop\(|\[)\s*["'](\w+)""")


def bus_options(interface: str, given: Mapping[str, str]) -> dict[str, object]:
    """The keyword arguments for `can.Bus`."""
    options = dict(_DEFAULTS.get(interface, {}))
    declared = _declared_types(interface) if given else {}
    for key, text in given.items():
        if key in _RESERVED:
            raise UserError(f"the option '{key}' cannot be set: {_RESERVED[key]}.")
        if key not in declared:
            known = sorted(declared.keys() - _RESERVED.keys())
            hint = suggestion(key, known) or f" It has {', '.join(known) or 'none'}."
            raise UserError(f"{interface} has no option '{key}'.{hint}")
        options[key] = _value(key, text, declared[key])
    return options


def _declared_types(interface: str) -> dict[str, set[str]]:
    """For each option, the names of the types that it takes; none if the interface does not say."""
    module, name = BACKENDS[interface]
    bus_class = getattr(importlib.import_module(module), name)
    declared: dict[str, set[str]] = {}
    with contextlib.suppress(OSError):  # some interfaces name their options only where they read them
        declared = {key: set() for key in _READ_FROM_KWARGS.findall(inspect.getsource(bus_class))}
    for key, parameter in inspect.signature(bus_class).parameters.items():
        if parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
            stated = (
                type(parameter.default) if parameter.annotation is parameter.empty else parameter.annotation
            )
            declared[key] = set(re.findall(r"\b(?:bool|int|float|str)\b", str(stated)))
    return declared


def _value(key: str, text: str, types: set[str]) -> object:
    if types == {"str"} or key == "unique_hardware_id":  # IXXAT declares it a number, and needs text
        return text
    if types == {"bool"}:
        if (truth := (_TRUTH | {"1": True, "0": False}).get(text.lower())) is None:
            raise UserError(f"the option '{key}' must be true or false, not '{text}'.")
        return truth
    if text.lower() in _TRUTH and not types:
        return _TRUTH[text.lower()]
    if re.fullmatch(r"[-+]?(0x[0-9a-f]+|[0-9]+)", text, re.IGNORECASE):
        return int(text, 16 if "x" in text.lower() else 10)
    if re.fullmatch(r"[-+]?[0-9]*\.[0-9]+", text):
        return float(text)
    if types and "str" not in types:
        raise UserError(f"the option '{key}' must be a number, not '{text}'.")
    return text
