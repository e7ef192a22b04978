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


async def test_the_forecast_answers_for_any_number_of_stations(site):
    site.h.rack("r1", A=9)
    site.h.order("o1", {"A": 9})
    site.h.run()
    path = f"/sites/{SITE}/forecast"
    now, two, wrong = [await site.client.get(path + q) for q in ("", "?stations=2", "?stations=-1")]
    assert (now.json()["backlog_done_at"], now.json()["cut_offs"]) == (None, [])
    assert (two.json()["stations_open"], two.json()["orders_per_hour"] > 0) == (2, True)
    assert (wrong.status_code, "stations" in wrong.json()["error"]) == (422, True)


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
