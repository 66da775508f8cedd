import subprocess
import sys

import pytest

from tests.served import ONE_MOVE


@pytest.fixture
def project(tmp_path):
    path = tmp_path / "送料 line.mcproj"
    path.write_bytes(ONE_MOVE.encode())
    return path


@pytest.fixture
def server():
    """Starts `mcbuilder serve` as a process of its own, and gives that and its target."""
    processes = []

    def start(*arguments):
        command = [sys.executable, "-m", "builder", "serve", "--port", "0", *arguments]
        processes.append(process := subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        return process, process.stdout.readline().split()[-1]

    yield start
    for process in processes:
        process.kill()
        process.communicate()
