"""What of a project makes a difference to the controller."""

from builder.project.model import Program, Project


def _logic(program: Program) -> Program:
    return program.changed(comments=(), block=tuple(block.changed(at=None) for block in program.block))


def _essence(project: Project) -> Project:
    cams = (cam.changed(name="", slave_axis=None, master_axis=None, master_speed=None) for cam in project.cam)
    return project.changed(
        name="",
        description="",
        m_codes={},
        watch=(),
        cam=tuple(cams),
        symbol=tuple(symbol.changed(comment="") for symbol in project.symbol),
        program=tuple(_logic(program) for program in project.program if program.enabled),
    )


class Running:
    """The project that a controller runs. Moving a block or changing a comment does not make another."""

    def __init__(self, project: Project) -> None:
        self._essence = _essence(project)

    def is_like(self, project: Project) -> bool:
        return self._essence == _essence(project)

    def has_program(self, project: Project, program: Program) -> bool:
        devices = {symbol.name.casefold(): symbol.device.upper() for symbol in project.symbol}
        moved = any(
            devices.get(each.name.casefold(), each.device.upper()) != each.device.upper()
            for each in self._essence.symbol
        )
        return not moved and _logic(program) in self._essence.program
