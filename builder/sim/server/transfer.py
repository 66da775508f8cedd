"""Project download and upload through file records. Each connection has its own, so two cannot mix."""

from builder.controller import modbus
from builder.controller.modbus import IMAGE_HEADER, RECORD_HEADER, File, Refusal
from builder.errors import UserError
from builder.sim.server.devices import RequestError, require
from builder.sim.server.host import Host
from builder.sim.server.work import Work


class ProjectTransfer:
    def __init__(self, host: Host) -> None:
        self._host = host
        self._header = b""
        self._received = bytearray()
        self._snapshot = b""
        self._report = b""

    def abandon(self) -> None:
        self._header, self._received = b"", bytearray()
        self._host.downloads.discard(self)
        self._host.refresh_status()

    def write(self, body: bytes) -> Work[bytes]:
        file, record, count, data = _parse(body)
        require(len(data) == 2 * count)
        if file == File.BEGIN:
            require(record == 0 and len(data) == IMAGE_HEADER.size)
            require(IMAGE_HEADER.unpack(data)[0] <= modbus.MAX_IMAGE_BYTES)
            self._header, self._received = data, bytearray()
            self._host.downloads.add(self)
        elif file == File.COMMIT:
            require(record == 0 and data in (modbus.COMMIT, modbus.ABANDON))
            if data == modbus.COMMIT:
                yield from self._commit()
            else:
                self.abandon()
        else:
            require(self._header and (file, record) == modbus.record_of(len(self._received)), Refusal.ADDRESS)
            require(len(self._received) + len(data) <= IMAGE_HEADER.unpack(self._header)[0] + 1)
            self._received += data
        return body

    def _commit(self) -> Work[None]:
        require(self._header, Refusal.ADDRESS)
        try:
            received = bytes(memoryview(self._received)[: IMAGE_HEADER.unpack(self._header)[0]])
            yield from self._host.download(received, self._header)
            self._report = b""
        except UserError as error:
            self._report = str(error).encode()
            raise RequestError(Refusal.FAILURE) from None
        finally:
            self.abandon()

    def read(self, body: bytes) -> Work[bytes]:
        file, record, count, data = _parse(body)
        require(not data and 2 * count <= modbus.MAX_PDU - 4)
        if file == File.STORED:
            self._snapshot, content = yield from self._host.upload()
        elif file == File.REPORT:
            content = self._report[: 2 * modbus.REPORT_RECORDS].ljust(2 * modbus.REPORT_RECORDS, b"\0")
        else:
            require(file >= File.FIRST_DATA, Refusal.ADDRESS)
            start = 2 * modbus.RECORDS_PER_FILE * (file - File.FIRST_DATA)
            content = self._snapshot[start : start + 2 * modbus.RECORDS_PER_FILE]
            content += bytes(len(content) % 2)
        require(2 * (record + count) <= len(content), Refusal.ADDRESS)
        return (
            bytes([2 * count + 2, 2 * count + 1, modbus.REFERENCE_TYPE])
            + content[2 * record : 2 * (record + count)]
        )


def _parse(body: bytes) -> tuple[int, int, int, bytes]:
    """One sub-request to a request."""
    require(len(body) > RECORD_HEADER.size and body[0] == len(body) - 1)
    reference, file, record, count = RECORD_HEADER.unpack_from(body, 1)
    require(reference == modbus.REFERENCE_TYPE, Refusal.ADDRESS)
    require(count)
    return file, record, count, body[1 + RECORD_HEADER.size :]
