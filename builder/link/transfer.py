"""Project download and upload through file records."""

from collections.abc import Callable

from builder.controller import modbus
from builder.controller.modbus import IMAGE_HEADER, File, Refusal
from builder.errors import UserError
from builder.link.client import Client
from builder.link.failures import DeviceRefusedError, LinkLostError
from builder.project import image

Progress = Callable[[int, int], None]  # bytes done and in all; may raise to cancel
_CHUNK = 2 * modbus.RECORDS_PER_REQUEST
_COMMIT_SECONDS = 60.0  # the controller checks the whole project before it answers


def download(client: Client, raw: bytes, progress: Progress) -> None:
    packed = image.pack(raw)
    padded = packed + bytes(len(packed) % 2)
    try:
        client.write_file(File.BEGIN, 0, image.header_of(packed))
        for offset in range(0, len(padded), _CHUNK):
            progress(offset, len(padded))
            client.write_file(*modbus.record_of(offset), padded[offset : offset + _CHUNK])
    except LinkLostError as error:
        raise LinkLostError(
            f"{error} The download was cut off; the controller keeps its old project."
        ) from None
    except CancelledError:
        client.write_file(File.COMMIT, 0, modbus.ABANDON)
        raise
    try:
        client.write_file(File.COMMIT, 0, modbus.COMMIT, _COMMIT_SECONDS)
    except LinkLostError as error:
        raise LinkLostError(f"{error} It has either the old project or the new one; upload to see.") from None
    except DeviceRefusedError as error:
        if error.code != Refusal.FAILURE:
            raise
        report = _read(
            client, lambda offset: (File.REPORT, offset // 2), 2 * modbus.REPORT_RECORDS, lambda *_: None
        )
        cause = report.rstrip(b"\0").decode(errors="ignore")
        raise UserError(f"{client.target} refused the project and keeps its old one:\n{cause}") from None


def upload(client: Client, progress: Progress) -> bytes | None:
    header = client.read_file(File.STORED, 0, IMAGE_HEADER.size // 2)
    size, _ = IMAGE_HEADER.unpack(header)
    return image.unpack(_read(client, modbus.record_of, size, progress), header) if size else None


def _read(client: Client, locate: Callable[[int], tuple[int, int]], size: int, progress: Progress) -> bytes:
    chunks = []
    for offset in range(0, size, _CHUNK):
        progress(offset, size)
        chunks.append(client.read_file(*locate(offset), (min(_CHUNK, size - offset) + 1) // 2))
    return b"".join(chunks)[:size]


class CancelledError(Exception):
    """Raised by a progress callback."""
