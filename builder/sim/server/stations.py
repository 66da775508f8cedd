"""Request in, reply out: one master's conversation with the motion module or with the PLC module."""

from collections.abc import Callable

from builder.controller.modbus import EXCEPTION_FLAG, WRITES, Function, Refusal, changes_something
from builder.sim.server import services
from builder.sim.server.devices import MOTION_MODULE, PLC_MODULE, RequestError, require
from builder.sim.server.host import Host
from builder.sim.server.network import NetworkServices
from builder.sim.server.recorder import Recorder
from builder.sim.server.transfer import ProjectTransfer


class Station:
    def __init__(self, host: Host) -> None:
        self.host = host

    def answer(self, request: bytes) -> bytes:
        function = request[0]
        self.host.pacer.make_way()
        try:
            require(self.host.rules.allows(request), Refusal.FUNCTION)
            reply = bytes([function]) + self._serve(function, request[1:])
        except RequestError as error:
            return bytes([function | EXCEPTION_FLAG, error.refusal])
        if changes_something(request) and function != Function.G_CODE:
            self.host.refresh_status()
            self.host.save_latched()  # before the reply, so that what is acknowledged is kept
        return reply

    def close(self) -> None:
        pass

    def _access(self, function: int, serve: Callable[[], bytes]) -> bytes:
        return self.host.simulator.act(serve) if function in WRITES else serve()

    def _serve(self, function: int, body: bytes) -> bytes:
        raise NotImplementedError


class MotionStation(Station):
    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._transfer = ProjectTransfer(host)
        self._network = NetworkServices(host.simulator)
        self._recorder = Recorder(host.simulator)
        host.pacer.recorders.append(self._recorder)

    def close(self) -> None:
        self._transfer.abandon()
        self._network.close()
        self._recorder.clear()
        self.host.pacer.recorders.remove(self._recorder)

    def _serve(self, function: int, body: bytes) -> bytes:
        runtime = self.host.simulator
        match function:
            case Function.READ_FILE:
                return self._transfer.read(body)
            case Function.WRITE_FILE:
                return self._transfer.write(body)
            case Function.G_CODE:
                return bytes([runtime.act(lambda: runtime.engine.context.row_buffer.offer(body))])
            case Function.IDENTIFY:
                return services.identify(body, self.host)
            case Function.SIMULATOR:
                return services.simulator_service(body, self.host, self._recorder, self._network)
        return self._access(
            function, lambda: MOTION_MODULE.serve(function, body, runtime.engine.memory.banks)
        )


class PlcStation(Station):
    def _serve(self, function: int, body: bytes) -> bytes:
        runtime = self.host.simulator
        return self._access(function, lambda: PLC_MODULE.serve(function, body, runtime.engine.plc.banks))
