"""One broker, or several that form a cluster and keep a copy of every partition each."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import Self

from load.broker.broker import Broker
from load.broker.configuration import Listener, cluster_properties


class Brokers:
    """A context manager. Of three, a write needs two."""

    def __init__(self, count: int) -> None:
        self._nodes = [Broker(node_id=number + 1, relayed=count > 1) for number in range(count)]
        if count > 1:
            voters = {node.node_id: node.port_of(Listener.CONTROLLER) for node in self}
            for node in self:
                node.properties = cluster_properties(voters)
        self.address = self.address_of(Listener.PLAIN)

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            # None of them is up before most of them are.
            with ThreadPoolExecutor(len(self)) as threads:
                list(threads.map(stack.enter_context, self))
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def __iter__(self) -> Iterator[Broker]:
        return iter(self._nodes)

    def __len__(self) -> int:
        return len(self._nodes)

    def node(self, node_id: int) -> Broker:
        return self._nodes[node_id - 1]

    def address_of(self, listener: Listener) -> str:
        return ",".join(node.address_of(listener) for node in self)
