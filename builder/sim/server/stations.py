"""Request in, reply out: one master's conversation with the motion module or with the PLC module."""

import asyncio
import contextlib
from collections.abc import Callable

from builder.controller.modbus import EXCEPTION_FLAG, WRITES, Function, Refusal, changes_something
from builder.sim.server import services
from builder.sim.server.devices import MOTION_MODULE, PLC_MODULE, RequestError, require
from builder.sim.server.host import Host
from builder.sim.server.network import NetworkServices
from builder.sim.server.recorder import Recorder
from builder.sim.server.transfer import ProjectTransfer
from builder.sim.server.work import Work


class Station:
    def __init__(self, host: Host) -> None:
        self.host = host

    def answer(self, request: bytes) -> bytes:
        """For a caller with no event loop."""
        return asyncio.run(self.answer_async(request))

    async def answer_async(self, request: bytes) -> bytes:
        """While it waits, the event loop goes on."""
        with contextlib.closing(self.answering(request)) as work:
            while True:
                try:
                    awaited = next(work)
                except StopIteration as end:
                    return bytes(end.value)
                with contextlib.suppress(Exception):  # the work meets it when it is resumed
                    await asyncio.shield(asyncio.wrap_future(awaited))  # other masters may wait for it too
                self.host.pacer.keep_time()

    def answering(self, request: bytes) -> Work[bytes]:
        function = request[0]
        self.host.pacer.make_way()
        try:
            require(self.host.rules.allows(request), Refusal.FUNCTION)
            reply = bytes([function]) + (yield from self._serving(function, request[1:]))
        except RequestError as error:
            return bytes([function | EXCEPTION_FLAG, error.refusal])
        if changes_something(request) and function != Function.G_CODE:
            self.host.refresh_status()
            yield from self.host.saving_latched()  # before the reply, so that what is acknowledged is kept
        return reply

    def close(self) -> None:
        pass

    def _access(self, function: int, serve: Callable[[], bytes]) -> bytes:
        return self.host.simulator.act(serve) if function in WRITES else serve()

    def _serving(self, function: int, body: bytes) -> Work[bytes]:
        yield from ()
        return self._serve(function, body)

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

    def _serving(self, function: int, body: bytes) -> Work[bytes]:
        if function == Function.READ_FILE:
            return self._transfer.read(body)
        if function == Function.WRITE_FILE:
            return self._transfer.write(body)
        return super()._serving(function, body)

    def _serve(self, function: int, body: bytes) -> bytes:
        runtime = self.host.simulator
        match function:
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
