"""A copy of unsaved text in our own folder, which outlives its window only if that crashes."""

import contextlib
import json
import uuid
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QLockFile

from builder import files
from builder.errors import UserError
from builder.shipped import state_folder

FORMAT = 1
_MOST_BYTES = 2**29


class Unsaved(NamedTuple):
    name: str
    path: str  # empty if it has never been saved
    text: str


def _lock_for(copy: Path) -> QLockFile:
    """Held for as long as its window lives; Qt takes over one whose process has gone."""
    lock = QLockFile(str(copy.with_suffix(".lock")))
    lock.setStaleLockTime(0)
    return lock


class SpareCopy:
    def __init__(self, kind: str) -> None:
        self._path = state_folder() / "unsaved" / kind / f"{uuid.uuid4().hex}.json"
        self._lock = _lock_for(self._path)
        self._kept: Unsaved | None = None

    def keep(self, work: Unsaved) -> None:
        if work != self._kept:
            with contextlib.suppress(OSError, UserError):  # with a full disk, saving will say so
                self._path.parent.mkdir(parents=True, exist_ok=True)
                self._lock.tryLock(0)
                files.write_atomically(self._path, json.dumps({"format": FORMAT, **work._asdict()}).encode())
                self._kept = work

    def drop(self) -> None:
        if self._kept:
            with contextlib.suppress(OSError):
                self._path.unlink()
        self._kept = None
        self._lock.unlock()

    def find_orphan(self) -> tuple[Path, Unsaved] | None:
        """The newest of this kind whose window has gone."""
        with contextlib.suppress(OSError):
            for copy in sorted(self._path.parent.glob("*.json"), key=lambda each: -each.stat().st_mtime):
                if (lock := _lock_for(copy)).tryLock(0):
                    lock.unlock()
                    with contextlib.suppress(UserError, ValueError, LookupError, TypeError):
                        content = json.loads(files.read_bytes(copy, _MOST_BYTES))
                        return copy, Unsaved(*(str(content[key]) for key in Unsaved._fields))
        return None
