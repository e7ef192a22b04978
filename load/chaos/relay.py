"""A loopback port that passes connections on to a broker, and can be cut."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Self

_CHUNK_BYTES = 2**16


class Relay:
    def __init__(self, port: int, to_port: int) -> None:
        self._port, self._to_port = port, to_port
        self._whole = asyncio.Event()
        self._whole.set()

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

    async def _connect(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(OSError, asyncio.CancelledError):
            await self._whole.wait()
            far_reader, far_writer = await asyncio.open_connection("127.0.0.1", self._to_port)
            await asyncio.gather(self._pass(reader, far_writer), self._pass(far_reader, writer))
        writer.close()

    async def _pass(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(OSError):
            while chunk := await reader.read(_CHUNK_BYTES):
                await self._whole.wait()
                writer.write(chunk)
                await writer.drain()
        await self._whole.wait()
        writer.close()
