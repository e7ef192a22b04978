"""Passing a request on to the replica that holds the site.

Each replica puts its HTTP address into its Kafka client id. The consumer group's coordinator knows
every member's client id and partitions, so no other means of discovery is needed.
"""

import asyncio
import ssl
import time
from http import HTTPStatus

import httpx2
from aiokafka.errors import KafkaError
from fastapi import HTTPException, Request, Response

from pileon.streaming.admin.groups import read_members
from pileon.streaming.kafka.clients import KafkaUnavailableError
from pileon.streaming.runtime.role import CLIENT_ID_PREFIX, RoleContext

FORWARDED = "pileon-forwarded"
"""This header marks a request that must not be passed on again."""

_ANSWER_SECONDS = 4.0
_REMEMBERED_SECONDS = 10.0
_RETURNED_HEADERS = ("content-type", "x-content-type-options")


class Replicas:
    def __init__(self, context: RoleContext) -> None:
        self._context = context
        # The routes are plain HTTP, so no certificates are loaded and no proxy is used.
        self._client = httpx2.AsyncClient(
            headers={FORWARDED: "1"},
            timeout=_ANSWER_SECONDS,
            trust_env=False,
            verify=ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT),
        )
        self._addresses: dict[int, str] = {}
        self._read_at = -_REMEMBERED_SECONDS
        self._reading = asyncio.Lock()

    async def forward(self, request: Request, partition: int) -> Response:
        target = b"%b?%b" % (request.scope["raw_path"], request.scope["query_string"])
        answer = await self._get(partition, target)
        headers = {name: text for name, text in answer.headers.items() if name in _RETURNED_HEADERS}
        return Response(answer.content, answer.status_code, headers)

    async def site_ids(self, partition: int) -> list[str]:
        """All the sites of the replica that holds this partition."""
        answer = await self._get(partition, b"/sites")
        if not answer.is_success:
            raise _unavailable(partition)
        return list(answer.json()["sites"])

    async def _get(self, partition: int, target: bytes) -> httpx2.Response:
        """If the remembered holder fails, the partition may have moved, so look it up once more."""
        began = time.monotonic()
        for not_before in (began - _REMEMBERED_SECONDS, began):
            try:
                address = await self._address_of(partition, not_before)
                # The target is sent as it is, since a URL would drop an id such as "..".
                answer = await self._client.get(f"http://{address}", extensions={"target": target})
            except (KeyError, httpx2.HTTPError, KafkaError, KafkaUnavailableError, TimeoutError):
                continue
            if answer.status_code != HTTPStatus.MISDIRECTED_REQUEST:
                return answer
        raise _unavailable(partition)

    async def _address_of(self, partition: int, not_before: float) -> str:
        async with asyncio.timeout(_ANSWER_SECONDS), self._reading:
            if self._read_at < not_before:
                members = await read_members(self._context.settings, self._context.role.name)
                self._read_at = time.monotonic()
                self._addresses = {
                    number: member.client_id.removeprefix(CLIENT_ID_PREFIX)
                    for member in members
                    if member.client_id.startswith(CLIENT_ID_PREFIX)
                    for number in member.partitions
                }
        return self._addresses[partition]


def _unavailable(partition: int) -> HTTPException:
    message = f"the replica that holds partition {partition} cannot be reached, or is changing"
    return HTTPException(HTTPStatus.SERVICE_UNAVAILABLE, message)
