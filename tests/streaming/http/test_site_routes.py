import asyncio
from types import SimpleNamespace
from urllib.parse import quote

import pytest
from httpx2 import ASGITransport, AsyncClient

from pileon.streaming.http.app import make_app
from pileon.streaming.http.sites import site_routes
from tests.ledger.harness import SITE, Harness


@pytest.fixture
def site():
    h, asked = Harness(), []

    async def ask(site_id, question):
        asked.append(site_id)
        await asyncio.sleep(0)
        return question(h.allocator, h.now)

    app = make_app(site_routes(ask, lambda: h.now))
    client = AsyncClient(transport=ASGITransport(app), base_url="http://pileon")
    return SimpleNamespace(
        h=h,
        asked=asked,
        client=client,
        get=lambda name, **query: client.get(f"/sites/{SITE}/floor/{name}", params=query),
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
    assert (await site.get("map")).json() == {"error": "no such site"}
    site.h.open()
    assert (await site.get("map")).status_code == 200


async def test_a_bad_page_is_named(site):
    answer = await site.get("live", page="two")
    assert answer.status_code == 422
    assert "page: Input should be a valid integer" in answer.json()["error"]


@pytest.mark.parametrize("site_id", ["a/floor", "a%2Fb", "ä ?#\n"])
async def test_an_id_may_hold_any_character(site, site_id):
    await site.client.get(f"/sites/{quote(site_id, safe='')}")
    assert site.asked == [site_id]
