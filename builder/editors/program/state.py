"""The program that is being edited, and what is chosen in it."""

from collections.abc import Callable, Iterable

from PySide6.QtCore import QObject, QTimer, Signal

from builder.editors.document import Document
from builder.editors.program.diagram import Diagram, PinPlace
from builder.editors.program.painter import Marks
from builder.errors import UserError
from builder.project.model import Program, Project
from builder.project.problems import KeyPath, Problem

_SLICE_SECONDS = 0.008
_AT_ONCE = 300  # blocks


class ProgramState(QObject):
    switched = Signal()
    changed = Signal()
    marked = Signal()  # the same diagram looks different
    selection_changed = Signal()
    told = Signal(str, str)

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self.document, self.number = document, 0
        self.diagram: Diagram | None = None
        self.pending: Program | None = None  # while it is being laid out
        self.marks = Marks()
        self.problems: dict[tuple[int, object], Problem] = {}  # by block and pin
        self._file: object = None
        self._awake = False
        self._tidier = QTimer(self, interval=0)
        self._tidier.timeout.connect(self._tidy)
        document.changed.connect(self._follow)
        document.checked.connect(self._mark_problems)

    @property
    def program(self) -> Program | None:
        return self.diagram.source if self.diagram else None

    @property
    def project(self) -> Project:
        """With the positions as they are drawn. Edits start from this."""
        project = self.document.project
        return project.with_item("program", self.number, self.diagram.placed) if self.diagram else project

    @property
    def outline(self) -> object:
        """While it stays the same, an index means the same block or comment."""
        return self.program and ([block.id for block in self.program.block], len(self.program.comments))

    def wake(self, on: bool) -> None:
        """Nothing is laid out while nobody looks."""
        self._awake = on
        self._follow()

    def open(self, number: int) -> None:
        self.number, self.diagram, self._file, self._awake = number, None, self.document.file, True
        self.marks, self.pending = Marks(), None
        self._follow()
        self.changed.emit()
        self.switched.emit()

    def rebuild(self) -> None:
        """A long program that is new to the editor is laid out in the background."""
        project, number = self.document.project, self.number
        programs = project.program if self.document.readable else ()
        request = self.pending = programs[number] if programs else None
        if request and len(request.block) > _AT_ONCE and self.diagram is None:
            self.document.tasks.run(lambda: Diagram(project, number), self._arrive)
        else:
            self._take(Diagram(project, number) if request else None)

    def _arrive(self, diagram: Diagram) -> None:
        if diagram.source is self.pending and self.diagram is None:
            self._take(diagram)
            self.switched.emit()

    def _take(self, diagram: Diagram | None) -> None:
        first, self.diagram, self.pending = self.diagram is None, diagram, None
        marks, program = self.marks, self.program or Program()
        blocks = (index for index in marks.blocks if index < len(program.block))
        self.select(blocks, (index for index in marks.comments if index < len(program.comments)), marks.pin)
        self._tidier.start()
        if diagram and len(diagram.boxes) <= _AT_ONCE:
            self._tidy()
        self.changed.emit()
        if first:
            self._mark_problems()

    def select(
        self, blocks: Iterable[int] = (), comments: Iterable[int] = (), pin: PinPlace | None = None
    ) -> None:
        boxes = self.diagram.boxes if self.diagram else []
        self.marks.blocks, self.marks.comments = set(blocks), set(comments)
        self.marks.pin = (
            pin if pin and pin.block < len(boxes) and pin.pin in boxes[pin.block].shape.rows else None
        )
        self.selection_changed.emit()

    def edit(self, label: str, change: Callable[[Project], Project]) -> bool:
        try:
            before = self.project
            after = change(before)
        except UserError as error:
            self.told.emit(str(error), "error")
            return False
        self.told.emit("", "muted")
        if after != before:
            self.document.edit(label, after)
        return True

    def edit_program(self, label: str, **values: object) -> None:
        self.edit(
            label,
            lambda project: project.with_item(
                "program", self.number, project.program[self.number].changed(**values)
            ),
        )

    def pin_at(self, path: KeyPath) -> PinPlace | None:
        """The path starts within the program."""
        if not (self.diagram and path[:1] == ("block",) and path[2:3] == ("pins",) and path[3:]):
            return None
        boxes, index = self.diagram.boxes, int(path[1])
        try:
            instruction = boxes[index].shape.instruction if index < len(boxes) else None
            return PinPlace(index, instruction.pin(str(path[3]))) if instruction else None
        except UserError:
            return None

    def _follow(self) -> None:
        if not self._awake:
            return
        programs = self.document.project.program if self.document.readable else ()
        if self._file is not self.document.file:
            self.open(0)
            return
        number = next((number for number, each in enumerate(programs) if each is self.program), self.number)
        self.number = max(min(number, len(programs) - 1), 0)
        if (programs[self.number] if programs else None) is not (self.pending or self.program):
            self.rebuild()

    def _tidy(self) -> None:
        if self.diagram is None or self.diagram.tidy_wires(_SLICE_SECONDS):
            self._tidier.stop()
            self.marked.emit()

    def _mark_problems(self) -> None:
        self.problems = {}
        for problem in sorted(self.document.problems, key=lambda problem: problem.is_error):
            if problem.path[:3] == ("program", self.number, "block") and problem.path[3:]:
                self.problems[int(problem.path[3]), None] = problem
                if place := self.pin_at(problem.path[2:]):
                    self.problems[place] = problem
        self.marks.faults = {key: problem.severity.value for key, problem in self.problems.items()}  # type: ignore[misc]
        self.marked.emit()
