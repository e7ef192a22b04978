"""Choosing a bootstrap server that answers.

aiokafka tries them one by one, in a random order, and waits a whole request timeout for each.
"""

import asyncio
from typing import Any

from aiokafka import AIOKafkaClient

_HEAD_START_SECONDS = 0.25

_last_to_answer: dict[str, str] = {}
_greetings: set[asyncio.Task[str]] = set()
"""A slow attempt is left to end by itself, because cancelling it leaves its connection open."""


async def first_to_answer(options: dict[str, Any]) -> str:
    """One of these client options' `bootstrap_servers`. If all fail, the last failure is raised."""
    given: str = options["bootstrap_servers"]
    untried = sorted(given.split(","), key=lambda server: server != _last_to_answer.get(given))
    if len(untried) == 1:
        return given
    trying: set[asyncio.Task[str]] = set()
    while True:
        if untried:
            trying.add(task := asyncio.create_task(_greet(untried.pop(0), options)))
            _greetings.add(task)
            task.add_done_callback(_forget)
        ended, trying = await asyncio.wait(
            trying, timeout=_HEAD_START_SECONDS, return_when=asyncio.FIRST_COMPLETED
        )
        if answered := [task.result() for task in ended if not task.exception()]:
            _last_to_answer[given] = answered[0]
            return answered[0]
        if not untried and not trying:
            return ended.pop().result()


def _forget(greeting: asyncio.Task[str]) -> None:
    _greetings.discard(greeting)
    if not greeting.cancelled():
        greeting.exception()


async def _greet(server: str, options: dict[str, Any]) -> str:
    client = AIOKafkaClient(**options | {"bootstrap_servers": server})
    try:
        await client.bootstrap()
    finally:
        await client.close()
    return server
