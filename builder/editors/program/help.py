"""Help for blocks and pins, from their declarations."""

from html import escape

from builder.controller.instructions.pins import Instruction, Pin
from builder.editors.program.diagram import PinPlace
from builder.editors.program.painter import error_text
from builder.editors.program.state import ProgramState
from builder.editors.theme import theme


def pin_help(pin: Pin) -> str:
    rule = f" Must be {pin.rule.text}." if pin.rule else ""
    return f"{pin.help}{rule}"


def page(instruction: Instruction) -> str:
    muted = theme.colors.muted
    parts = [
        f"<b>{instruction.name}</b> <span style='color:{muted}'>API "
        f"{instruction.api}</span><br>{escape(instruction.summary)}"
    ]
    for pin in instruction.pins:
        kind = f"{'out' if pin.is_output else 'in'}, {pin.type.name}"
        parts.append(
            f"<a name='{pin.name}'></a><b>{pin.name}</b> <span "
            f"style='color:{muted}'>{kind}</span><br>{escape(pin_help(pin))}"
        )
    return "".join(f"<p style='margin:0 0 5px 0'>{part}</p>" for part in parts)


def explain(state: ProgramState, index: int | None, pin: Pin | None) -> tuple[str, str]:
    """What matters most about a block or a pin just now, and its tone."""
    if state.diagram is None or index is None:
        return "", "muted"
    box = state.diagram.boxes[index]
    name = f"{box.block.id}.{pin.name}" if pin else box.block.id
    if problem := state.problems.get((index, pin)):
        return (
            f"{name if pin or len(problem.path) < 6 else f'{name}.{problem.path[-1]}'}: {problem.message}",
            problem.severity.value,
        )
    if pin is None:
        return (f"{name}: {box.shape.instruction.summary}" if box.shape.instruction else ""), "muted"
    if pin.name == "ErrorID" and (live := state.marks.live.get(PinPlace(index, pin))) and live.value:
        return error_text(int(live.value)), "error"
    takes = ", ".join(
        [
            *pin.device_kinds,
            *["a constant"] * pin.takes_constant,
            *["a wire"] * (not (pin.starts_zone or pin.is_output)),
        ]
    )
    symbol = state.document.binding.symbols.get(str(box.values.get(pin, "")).casefold())
    about = f" {symbol.source.name} is {symbol.device}. {symbol.source.comment}".rstrip() if symbol else ""
    return f"{name}, {pin.type.name}: {pin_help(pin)} Takes {takes}.{about}", "muted"
