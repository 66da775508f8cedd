import contextlib
import os
import random
import stat
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest

from builder.errors import UserError
from builder.files import read_bytes, write_atomically

SAVING = """
import itertools, sys
from pathlib import Path
from builder.files import write_atomically
print(flush=True)
for letter in itertools.cycle(b"ba"):
    write_atomically(Path(sys.argv[1]), bytes([letter]) * 2**20)
"""


@pytest.fixture
def path(tmp_path):
    (path := tmp_path / "a.mcproj").write_bytes(b"old")
    return path


def test_a_full_disk_leaves_the_old_file_and_no_litter(path):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2**26, limits[1]))  # the system then stops a write half way
    try:
        with pytest.raises(UserError, match=r"a\.mcproj: cannot be written"):
            write_atomically(path, bytes(2**26 + 1))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [(item.name, item.read_bytes()) for item in path.parent.iterdir()] == [("a.mcproj", b"old")]


def test_a_read_only_folder_leaves_the_old_file(path, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Permission denied")

    with monkeypatch.context() as patch:  # real permissions do not bind an administrator
        patch.setattr(type(path), "open", refuse)
        with pytest.raises(UserError, match="Permission denied"):
            write_atomically(path, b"new")
    monkeypatch.setattr(os, "access", lambda *_: False)
    with pytest.raises(UserError, match="the file is read-only"):
        write_atomically(path, b"new")
    assert path.read_bytes() == b"old"


def test_a_kill_while_saving_leaves_one_whole_version(path):
    dice = random.Random(1)
    for _ in range(12):
        with subprocess.Popen([sys.executable, "-c", SAVING, path], stdout=subprocess.PIPE) as saver:
            saver.stdout.readline()
            time.sleep(dice.uniform(0, 0.05))
            saver.kill()
        assert path.read_bytes() in (b"old", b"a" * 2**20, b"b" * 2**20)


def test_a_file_past_its_limit_is_refused(path):
    path.write_bytes(bytes(2**20 + 1))
    with pytest.raises(UserError, match="larger than the limit of 1 MiB"):
        read_bytes(path, 2**20)


@pytest.mark.skipif(os.name != "posix", reason="Windows cannot flush a folder")
def test_the_file_is_flushed_before_it_is_renamed_and_the_folder_after(path, monkeypatch):
    flushed = []
    monkeypatch.setattr(
        os, "fsync", lambda file: flushed.append((stat.S_ISDIR(os.fstat(file).st_mode), path.read_bytes()))
    )
    write_atomically(path, b"new")
    assert flushed == [(False, b"old"), (True, b"new")]


@pytest.mark.parametrize(("refusals", "content"), [(3, b"new"), (1000, b"old")])
def test_windows_is_given_time_to_let_go_of_an_open_file(path, monkeypatch, refusals, content):
    errors, replace = [PermissionError(13, "Access is denied")] * refusals, type(path).replace

    def replace_unless_open(source, target):
        if errors:
            raise errors.pop()
        return replace(source, target)

    monkeypatch.setattr(type(path), "replace", replace_unless_open)
    monkeypatch.setattr("builder.files.sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr("builder.files.time", SimpleNamespace(sleep=lambda _: None))
    failing = pytest.raises(UserError, match="another program has it open")
    with failing if content == b"old" else contextlib.nullcontext():
        write_atomically(path, b"new")
    assert [(item.name, item.read_bytes()) for item in path.parent.iterdir()] == [("a.mcproj", content)]
