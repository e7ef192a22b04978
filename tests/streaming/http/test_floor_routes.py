import asyncio
from types import SimpleNamespace

import pytest

from pileon.streaming.http.app import NoAnswerError, Request
from pileon.streaming.http.floor import FloorRoutes
from tests.ledger.harness import SITE, Harness


@pytest.fixture
def site():
    h, asked = Harness(), []

    async def ask(site_id, question):
        asked.append(site_id)
        await asyncio.sleep(0)
        return question(h.allocator, h.now)

    routes = FloorRoutes(ask, lambda: h.now)
    return SimpleNamespace(
        h=h,
        asked=asked,
        get=lambda name, **query: routes.get(Request(["sites", SITE, "floor", name], query, {})),
    )


async def test_many_viewers_cost_one_question_a_second(site):
    site.h.open()
    await asyncio.gather(*(site.get("live") for _ in range(10)))
    await site.get("live", page="1")
    assert len(site.asked) == 1
    site.h.now += 1
    await site.get("live")
    assert len(site.asked) == 2


async def test_a_large_answer_is_shared_for_longer(site):
    for number in range(100):
        site.h.open(f"{number:0200}")
    for _ in range(4):
        await site.get("live")
        site.h.now += 1.1
    assert len(site.asked) == 2


async def test_a_site_shows_as_soon_as_it_exists(site):
    with pytest.raises(NoAnswerError, match="no such site"):
        await site.get("map")
    site.h.open()
    assert (await site.get("map")).status_code == 200


async def test_a_bad_page_is_named(site):
    with pytest.raises(NoAnswerError, match="page must be a whole number") as refusal:
        await site.get("live", page="two")
    assert refusal.value.status == 400
