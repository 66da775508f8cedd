"""The folder in which `serve --state` keeps the project and the latched devices."""

import json
import zlib
from collections.abc import Sequence
from pathlib import Path

from builder import files
from builder.errors import UserError
from builder.project.reader import MAX_FILE_BYTES
from builder.sim.axes.setup import Mechanism
from builder.sim.memory import Memory
from builder.sim.plc import PlcModule
from builder.sim.retained import Retained, Runs, restore

FORMAT = 1


class Store:
    """Each file is replaced whole. The latched values name their project by its checksum, so a kill
    between the two files of a download is recognised and treated as that download."""

    def __init__(self, folder: Path) -> None:
        self.project_path = folder / "project.mcproj"
        self._latched_path = folder / "latched.json"
        self._texts: dict[tuple[str, str], tuple[Sequence[int], str]] = {}  # of the runs as last saved
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise UserError(f"{folder}: cannot be used as the state folder: {error.strerror}.") from None

    def load_project(self) -> bytes | None:
        return files.read_bytes(self.project_path, MAX_FILE_BYTES) if self.project_path.exists() else None

    def save_project(self, raw: bytes) -> None:
        files.write_atomically(self.project_path, raw)

    def load_retained(self, project: bytes | None) -> tuple[Retained, bool]:
        """The latched values, and whether they were saved while that project ran."""
        if not self._latched_path.exists():
            return Retained(), False
        try:
            data = json.loads(files.decode(files.read_bytes(self._latched_path, MAX_FILE_BYTES)).text)
            if data["format"] != FORMAT:
                raise UserError(
                    f"{self._latched_path}: is format {data['format']}; this version reads {FORMAT}."
                )
            mechanisms = {int(node): _mechanism(values) for node, values in data["mechanisms"].items()}
            retained = Retained(data["motion"], data["plc"], mechanisms)
            restore(Memory().banks, retained.motion)  # fails on anything that would not fit
            restore(PlcModule().banks, retained.plc)
            return retained, data["project"] == zlib.crc32(project or b"")
        except (ValueError, LookupError, TypeError, AttributeError):
            raise UserError(
                f"{self._latched_path}: is damaged. Delete it to start with cleared devices."
            ) from None

    def save_retained(self, retained: Retained, project: bytes | None) -> None:
        members = {
            "format": str(FORMAT),
            "project": str(zlib.crc32(project or b"")),
            "motion": self._runs_text("motion", retained.motion),
            "plc": self._runs_text("plc", retained.plc),
            "mechanisms": json.dumps(retained.mechanisms),
        }
        files.write_atomically(self._latched_path, _object_text(members).encode())

    def _runs_text(self, module: str, runs: Runs) -> str:
        """Only what has changed is encoded again, since no cycle can start while the encoder runs."""
        for name, values in runs.items():
            if (known := self._texts.get((module, name))) is None or known[0] != values:
                self._texts[module, name] = values, json.dumps(list(values))
        return _object_text({name: self._texts[module, name][1] for name in runs})


def _object_text(members: dict[str, str]) -> str:
    return "{" + ", ".join(f'"{name}": {text}' for name, text in members.items()) + "}"


def _mechanism(values: list[float]) -> Mechanism:
    input_turns, output_turns, lead, rotary, modulo = values
    if not (input_turns > 0 and output_turns > 0 and lead > 0 and (modulo > 0 or not rotary)):
        raise ValueError(values)
    return Mechanism(input_turns, output_turns, lead, bool(rotary), modulo)
