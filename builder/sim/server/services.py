"""What only a simulator answers: who it is, signals by name, and the pace."""

import builder
from builder.controller import modbus
from builder.controller.modbus import SERVICE_HEADER, SIGNAL_VALUE, Outcome, Refusal, Service
from builder.errors import UserError
from builder.sim.server.devices import require
from builder.sim.server.host import Host

_BASIC_STREAM, _ONE_OBJECT = 1, 4
_CONFORMITY = 0x81  # basic identification, also one object at a time
_SLOWEST_PACE = 0.001


def identify(body: bytes) -> bytes:
    require(body[:1] == bytes([modbus.DEVICE_IDENTIFICATION]), Refusal.FUNCTION)
    require(len(body) == 3 and _BASIC_STREAM <= body[1] <= _ONE_OBJECT)
    objects = list(enumerate((modbus.VENDOR_NAME, modbus.PRODUCT_CODE, builder.__version__.encode())))
    if body[1] == _ONE_OBJECT:
        objects = objects[body[2] : body[2] + 1]
        require(objects, Refusal.ADDRESS)
    else:
        objects = objects[body[2] :] or objects
    listed = b"".join(bytes([number, len(text)]) + text for number, text in objects)
    return body[:2] + bytes([_CONFORMITY, 0, 0, len(objects)]) + listed


def simulator_service(body: bytes, host: Host) -> bytes:
    require(len(body) >= SERVICE_HEADER.size and body[1] == len(body) - SERVICE_HEADER.size)
    require(body[0] in _SERVICES, Refusal.FUNCTION)
    try:
        outcome, payload = Outcome.DONE, _SERVICES[body[0]](body[SERVICE_HEADER.size :], host)
    except UserError as error:
        outcome, payload = Outcome.REFUSED, str(error).encode()[: modbus.MAX_SERVICE_PAYLOAD]
    return SERVICE_HEADER.pack(outcome, len(payload)) + payload


def _read_signals(payload: bytes, host: Host) -> bytes:
    names, simulator = payload.decode(errors="replace").split("\n"), host.simulator
    require(len(names) * SIGNAL_VALUE.size <= modbus.MAX_SERVICE_PAYLOAD)
    return b"".join(SIGNAL_VALUE.pack(simulator.read(simulator.signal(name))) for name in names)


def _write_signal(payload: bytes, host: Host) -> bytes:
    require(len(payload) > SIGNAL_VALUE.size)
    signal = host.simulator.signal(payload[SIGNAL_VALUE.size :].decode(errors="replace"))
    host.simulator.write(signal, SIGNAL_VALUE.unpack_from(payload)[0])
    return b""


def _pace(payload: bytes, host: Host) -> bytes:
    if payload:
        require(len(payload) == SIGNAL_VALUE.size)
        (factor,) = SIGNAL_VALUE.unpack(payload)
        require(factor == 0 or factor >= _SLOWEST_PACE)
        host.pacer.set_factor(factor)
    return SIGNAL_VALUE.pack(host.pacer.factor)


def _step(payload: bytes, host: Host) -> bytes:
    require(not payload)
    host.pacer.set_factor(0)
    host.simulator.step()
    return b""


_SERVICES = {
    Service.READ_SIGNALS.value: _read_signals,
    Service.WRITE_SIGNAL.value: _write_signal,
    Service.PACE.value: _pace,
    Service.STEP.value: _step,
}
