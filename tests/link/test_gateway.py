"""A Modbus TCP gateway that answers in its station's place, or mixes its replies up."""

import pytest

from builder.link import traffic
from builder.link.connection import Connection
from builder.link.failures import LinkLostError
from builder.link.streaming import Stream
from builder.link.target import Target
from tests.link.test_link import read, signals
from tests.link.test_streaming import MACHINE, MILL, SQUARE, armed
from tests.partner import Partner


class Gateway(Partner):
    """In front of a simulator. `faults` gives for a function the exceptions of its next requests."""

    def __init__(self, served, faults=None):
        self._station, self.faults = served.master(), faults or {}
        super().__init__(self._route)
        self.target = Target("127.0.0.1", self.port)

    def _route(self, request):
        if codes := self.faults.get(request[7]):
            return [request[:4] + bytes([0, 3, request[6], request[7] | 0x80, codes.pop(0)])]
        return [self._station.exchange(request)]

    def count(self, function):
        return [request[7] for request in self.requests].count(function)


@pytest.mark.parametrize(
    ("code", "words"),
    [
        (0x0A, ["no path to the station (exception 0A)", "routing table", "was not carried out"]),
        (0x0B, ["no answer from the station (exception 0B)", "power and cable", "may or may not have been"]),
    ],
)
def test_a_write_that_the_gateway_answers(serve, cli, code, words):
    with Gateway(serve(), {0x05: [code]}) as gateway:
        status, _, error = cli("write", gateway.target, "M0=1")
    assert status == 1 and all(each in error for each in words) and "refused" not in error
    assert gateway.count(0x05) == 1


@pytest.mark.parametrize("code", [0x0A, 0x0B])
def test_a_read_that_the_gateway_answers_is_a_lost_link_and_no_refused_address(serve, code):
    log = []
    with (
        Gateway(serve(), {0x03: [code]}) as gateway,
        Connection(gateway.target, None, log.append) as link,
        pytest.raises(LinkLostError, match="the gateway"),
    ):
        read(link, "D0 D5")
    assert traffic.decode(log[-1], None).reply.startswith(f"exception {code:02X}: the gateway")


@pytest.mark.parametrize("code", [0x0A, 0x0B])
def test_a_station_that_is_off_is_not_taken_for_another_makers_device(serve, cli, tmp_path, code):
    with Gateway(serve(), {0x2B: [code] * 9, 0x03: [code] * 9}) as gateway:
        status, _, error = cli("upload", gateway.target, tmp_path / "a.mcproj")
    assert status == 1 and f"exception {code:02X}" in error and "another device" not in error


@pytest.mark.parametrize(
    ("codes", "ours"), [([0x0A], True), ([0x0B], True), ([0x0B] * 9, False)], ids=["0A", "0B", "ignores 2Bh"]
)
def test_one_lost_identification_does_not_hide_our_simulator(serve, codes, ours):
    with Gateway(serve(), {0x2B: codes[:]}) as gateway, Connection(gateway.target) as link:
        assert link.is_simulator == ours
        assert read(link, "D0") == [0]


@pytest.mark.parametrize(("code", "outcome"), [(0x0A, "No row was sent"), (0x0B, "Row 1 .* is in doubt")])
def test_a_row_of_g_code_that_the_gateway_answers(serve, code, outcome):
    armed(served := serve(MILL))
    stream = Stream(SQUARE, MACHINE)
    stream.run_to()
    with (
        Gateway(served, {0x7A: [code]}) as gateway,
        Connection(gateway.target) as link,
        pytest.raises(LinkLostError, match=outcome),
    ):
        stream.pump(link)


def test_a_wrong_transaction_id_is_explained_and_confirms_nothing(serve):
    log = []
    with Gateway(serve()) as gateway, Connection(gateway.target, None, log.append) as link:
        gateway.answer = lambda request: [b"\0\x63" + request[2:]]
        with pytest.raises(LinkLostError, match=r"ID 99 instead of 2, so it answers another.*may or may not"):
            link.write(*signals("M0"), 1)
    assert traffic.decode(log[-1], None) == ("Write M0 = 1", "transaction ID 99 instead of 2", True)
    assert gateway.count(0x05) == 1
