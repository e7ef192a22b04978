"""A loopback port that passes connections on to a broker, and can be cut or hold a request back."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Self

_CHUNK_BYTES = 2**16
_PRODUCE, _END_TRANSACTION = 0, 26
_WRITE_SECONDS = 0.05


class LateCommit:
    """Holds one commit request, until its producer's next transaction has been written in part."""

    def __init__(self, *, resets: bool) -> None:
        self.resets = resets
        """Whether to close the client's connection, so that it sends the request again at once."""
        self.role = b""
        """If it is set, only a producer of this role is caught."""
        self.producer = b""
        self.met_next_transaction = False
        self.released, self.delivered = asyncio.Event(), asyncio.Event()

    def catches(self, request: bytes) -> bool:
        if self.producer or _api_of(request) != _END_TRANSACTION:
            return False
        if self.role in (producer := _transactional_id_of(request)):
            self.producer = producer
        return bool(self.producer)

    async def let_pass(self, request: bytes) -> None:
        """The producer's first write goes ahead of the commit request, and the others behind it."""
        if _api_of(request) == _PRODUCE and _transactional_id_of(request) == self.producer:
            if self.met_next_transaction:
                await self.delivered.wait()
            self.met_next_transaction = True
            asyncio.get_running_loop().call_later(_WRITE_SECONDS, self.released.set)


def _api_of(request: bytes) -> int:
    return int.from_bytes(request[4:6])


def _transactional_id_of(request: bytes) -> bytes:
    """It is the first field after the header, which ends with the client's id."""
    start = 16 + int.from_bytes(request[12:14])
    return request[start : start + int.from_bytes(request[start - 2 : start])]


class Relay:
    def __init__(self, port: int, to_port: int) -> None:
        self._port, self._to_port = port, to_port
        self._whole = asyncio.Event()
        self._whole.set()
        self._late: LateCommit | None = None

    async def __aenter__(self) -> Self:
        self._server = await asyncio.start_server(self._connect, "127.0.0.1", self._port)
        return self

    async def __aexit__(self, *_: object) -> None:
        self._server.close()

    @contextmanager
    def cut(self) -> Iterator[None]:
        """As on a broken network, neither side is told, and what was sent arrives afterwards."""
        self._whole.clear()
        try:
            yield
        finally:
            self._whole.set()

    @contextmanager
    def holding(self, late: LateCommit) -> Iterator[None]:
        self._late = late
        try:
            yield
        finally:
            self._late = None
            late.released.set()

    async def _connect(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(OSError, asyncio.CancelledError):
            await self._whole.wait()
            far_reader, far_writer = await asyncio.open_connection("127.0.0.1", self._to_port)
            requests = self._pass_requests(reader, far_writer, writer)
            await asyncio.gather(requests, self._pass_answers(far_reader, writer))
        writer.close()

    async def _pass_requests(
        self,
        reader: asyncio.StreamReader,
        broker: asyncio.StreamWriter,
        client: asyncio.StreamWriter,
    ) -> None:
        with suppress(OSError, asyncio.IncompleteReadError):
            while True:
                length = await reader.readexactly(4)
                request = length + await reader.readexactly(int.from_bytes(length))
                await self._whole.wait()
                if (late := self._late) and late.catches(request):
                    if late.resets:
                        client.close()
                    await late.released.wait()
                    broker.write(request)
                    await asyncio.sleep(_WRITE_SECONDS)
                    late.delivered.set()
                    continue
                if late:
                    await late.let_pass(request)
                broker.write(request)
                await broker.drain()
        await self._whole.wait()
        broker.close()

    async def _pass_answers(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        with suppress(OSError):
            while chunk := await reader.read(_CHUNK_BYTES):
                await self._whole.wait()
                writer.write(chunk)
                await writer.drain()
        await self._whole.wait()
        writer.close()
