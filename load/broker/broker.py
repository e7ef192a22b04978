"""One broker's life: started, killed, started again, removed."""

import os
import socket
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Self

from load.broker import configuration
from load.broker.configuration import Listener
from load.broker.runners import BrokerError, choose_runner

ADDRESS_VARIABLE = "PILEON_TEST_KAFKA"

_STARTED = "Kafka Server started"
_START_SECONDS = 240


def free_ports(count: int) -> list[int]:
    with ExitStack() as stack:
        sockets = [stack.enter_context(socket.socket()) for _ in range(count)]
        for held in sockets:
            held.bind(("127.0.0.1", 0))
        return [held.getsockname()[1] for held in sockets]


class Broker:
    """A context manager. `secured` adds every other `Listener`, and ACLs, to the plain one."""

    def __init__(self, *, secured: bool = False, port: int | None = None) -> None:
        listeners = list(Listener) if secured else [Listener.CONTROLLER, Listener.PLAIN]
        self._ports = dict(zip(listeners, free_ports(len(listeners)), strict=True))
        if port is not None:
            self._ports[Listener.PLAIN] = port
        self._secured = secured
        self._starts = 0
        self.address = self.address_of(Listener.PLAIN)

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="pileon-kafka-"))
            self.directory = Path(scratch)
            self._runner = choose_runner(self.directory)
            stack.callback(self._runner.remove)
            self._prepare()
            self.start()
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def address_of(self, listener: Listener) -> str:
        return f"127.0.0.1:{self._ports[listener]}"

    def start(self) -> None:
        """Start it, or after `kill` start it again on the same ports and data. Waits until up."""
        self._runner.start()
        self._starts += 1
        deadline = time.monotonic() + _START_SECONDS
        while (log := self._runner.log()).count(_STARTED) < self._starts:
            if not self._runner.running() or time.monotonic() > deadline:
                raise BrokerError(f"Kafka did not start. Its log ends:\n{log[-3000:]}")
            time.sleep(0.2)

    def kill(self) -> None:
        """SIGKILL."""
        self._runner.kill()

    def _prepare(self) -> None:
        values = configuration.properties(self._ports, self._runner.bind, self._runner.data)
        if self._secured:
            values |= configuration.security_properties(self.directory)
        self._runner.prepare(
            configuration.as_text(values),
            configuration.scram_arguments() if self._secured else [],
            [port for name, port in self._ports.items() if name != Listener.CONTROLLER],
        )


@contextmanager
def any_broker() -> Iterator[str]:
    """The address of the broker that the environment names, or else of a new one."""
    if address := os.environ.get(ADDRESS_VARIABLE):
        yield address
    else:
        with Broker() as broker:
            yield broker.address
