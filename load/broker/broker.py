"""One broker's life: started, killed, started again, removed."""

import itertools
import os
import random
import signal
import socket
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Self

from load.broker import configuration
from load.broker.configuration import RELAYED, SECURED, Listener
from load.broker.runners import BrokerError, choose_runner

ADDRESS_VARIABLE = "PILEON_TEST_KAFKA"

_STARTED = "Kafka Server started"
_START_SECONDS = 240


_PORTS = range(10_000, 32_000)
"""Below those that Linux and macOS give to outgoing connections, which could take one meanwhile."""
_untried = itertools.cycle(random.sample(_PORTS, len(_PORTS)))


def free_ports(count: int) -> list[int]:
    return list(itertools.islice(filter(_is_free, _untried), count))


def _is_free(port: int) -> bool:
    with suppress(OSError), socket.socket() as held:
        held.bind(("127.0.0.1", port))
        return True
    return False


class Broker:
    """A context manager. `secured` adds ACLs, and listeners with TLS and SASL."""

    def __init__(
        self,
        *,
        secured: bool = False,
        port: int | None = None,
        node_id: int = 1,
        relayed: bool = False,
    ) -> None:
        relays = RELAYED if relayed else ()
        listeners = [Listener.CONTROLLER, Listener.PLAIN, *(SECURED if secured else ()), *relays]
        free = iter(free_ports(len(listeners) + len(relays)))
        self._ports = {listener: next(free) for listener in listeners}
        if port is not None:
            self._ports[Listener.PLAIN] = port
        self._advertised = self._ports | {listener: next(free) for listener in relays}
        self._secured, self._relayed = secured, relayed
        self._starts = 0
        self.node_id, self.address = node_id, self.address_of(Listener.PLAIN)
        self.properties: dict[str, str] = {}
        """To add to the usual ones, before it is entered."""

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="pileon-kafka-"))
            self.directory = Path(scratch)
            self._runner = choose_runner(self.directory, on_java=self._relayed)
            stack.callback(self._runner.remove)
            self._prepare()
            self.start()
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def address_of(self, listener: Listener) -> str:
        return f"127.0.0.1:{self._advertised[listener]}"

    def port_of(self, listener: Listener) -> int:
        return self._ports[listener]

    def relayed_ports(self, listener: Listener) -> tuple[int, int]:
        """The one that clients are sent to, and the one that the broker listens on."""
        return self._advertised[listener], self._ports[listener]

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

    def shut_down(self) -> None:
        """SIGTERM, on which it hands over what it leads. Waits until it has gone."""
        self.send_signal(signal.SIGTERM)
        deadline = time.monotonic() + _START_SECONDS
        while self._runner.running():
            if time.monotonic() > deadline:
                raise BrokerError(
                    f"Kafka did not stop. Its log ends:\n{self._runner.log()[-3000:]}"
                )
            time.sleep(0.2)

    def send_signal(self, number: signal.Signals) -> None:
        self._runner.send_signal(number)

    def _prepare(self) -> None:
        values = configuration.properties(
            self.node_id, self._ports, self._advertised, self._runner.bind, self._runner.data
        )
        if self._secured:
            values |= configuration.security_properties(self.directory)
        self._runner.prepare(
            configuration.as_text(values | self.properties),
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
