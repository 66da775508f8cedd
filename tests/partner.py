"""A TCP server that a test scripts: a serial device server, or a gateway."""

import contextlib
import socket
import threading
import time

from pymodbus.framer import FramerRTU


def with_crc(text):
    data = bytes.fromhex(text)
    return data + FramerRTU.compute_CRC(data).to_bytes(2, "big")


class Partner:
    def __init__(self, answer):
        """`answer` turns a request into a list of bytes to send and seconds to wait; None hangs up."""
        self.answer, self.requests, self._open = answer, [], True
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def _serve(self):
        while True:
            with self._listener.accept()[0] as peer, contextlib.suppress(ConnectionError):
                if not self._open:
                    return
                peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._converse(peer)

    def _converse(self, peer):
        while request := peer.recv(4096):
            self.requests.append(request)
            if (pieces := self.answer(request)) is None:
                return
            for piece in pieces:
                peer.sendall(piece) if isinstance(piece, bytes) else time.sleep(piece)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._open = False
        with self._listener, socket.create_connection(("127.0.0.1", self.port)):
            self._thread.join(10)  # a failed test may have left its client open
