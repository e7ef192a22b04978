"""The picker's screen in headless Chromium, against the three services on real Kafka."""

import os
from urllib.parse import quote

import pytest
from playwright.async_api import expect

from tests.integration.gateways import gateway_on, services_on, tell, wait_for
from tests.integration.test_floor_page import MARKUP, page  # noqa: F401
from tests.streaming.gateway.sandboxes import S1, event, one_order, rows

pytestmark = pytest.mark.tools


class Screen:
    def __init__(self, page, gateway):  # noqa: F811
        self.page, self.gateway = page, gateway

    async def open(self, station=S1, fragment=""):
        await self.page.goto(f"{str(self.gateway.base_url).rstrip('/')}{station}/screen{fragment}")

    async def shows(self, view, **facts):
        await expect(self.page.locator(f"#step[data-view={view}].ready")).to_be_visible()
        for name, text in facts.items():
            await expect(self.page.locator(f"#{name}")).to_have_text(str(text))
        if folder := os.environ.get("PILEON_TEST_SCREENSHOTS"):
            await self.page.screenshot(path=f"{folder}/{view}-{len(str(facts))}.png")

    async def press(self, name):
        await self.page.click(f"#step.ready #{name}")

    async def scan(self, code):
        await self.page.keyboard.type(f"{code}\n")

    async def order(self, status, order_id="o1"):
        path = f"/v1/sites/berlin/orders/{quote(order_id, safe='')}"
        return await wait_for(self.gateway, path, lambda order: order["status"] == status)


@pytest.fixture
async def screen(page, deployment):  # noqa: F811
    async with services_on(deployment), gateway_on(deployment) as gateway:
        yield Screen(page, gateway)


async def test_a_reload_or_a_double_tap_loses_and_doubles_nothing(screen):
    await tell(screen.gateway, *one_order())
    await screen.open()
    await screen.shows("rack", rack="r1")
    await screen.page.dblclick("#done")
    await screen.shows("pick", sku="A", quantity=2, bin=1, order="o1")
    await screen.page.dblclick("#done", delay=50)
    await screen.shows("pick", sku="B", quantity=3)
    await screen.page.reload()
    await screen.shows("pick", sku="B", quantity=3)
    await screen.press("done")
    await screen.shows("finished", order="o1", bin=1)

    async def lose_the_answer(route):
        await route.fetch()
        await route.abort()

    await screen.page.route("**/confirm", lose_the_answer, times=1)
    await screen.press("done")
    assert (await screen.order("picked"))["to_return"] == []
    await screen.page.reload()
    await expect(screen.page.locator("#step")).to_have_text("No rack is on its way")
    await expect(screen.page.locator("#alert")).to_be_hidden()


async def test_a_scanner_counts_units_and_a_short_pick_ends_with_a_cleared_bin(screen):
    await tell(screen.gateway, *one_order())
    await screen.open()
    await screen.shows("rack")
    await screen.scan("r1")
    await screen.shows("pick", sku="A")
    await screen.scan("B")
    await expect(screen.page.locator("#alert")).to_contain_text("The scanned code B is not")
    await screen.shows("pick", sku="A", quantity=2)
    for code in "AAB":
        await screen.scan(code)
    await screen.page.reload()
    await screen.press("short")
    await screen.shows("short", sku="B")
    await expect(screen.page.locator("#found")).to_have_value("1")
    await screen.press("report")
    await screen.shows("clear", order="o1", bin=1)
    await screen.press("done")
    await screen.shows("waiting")
    await tell(screen.gateway, event("order.cancelled", order_id="o1"))
    assert (await screen.order("cancelled"))["to_return"] == rows(A=2, B=1)


async def test_ids_stay_text_and_the_screen_asks_for_its_token(screen, deployment, tmp_path):
    name, lot = f"s/{MARKUP}", "<b>L1</b>"
    await tell(
        screen.gateway,
        event("rack.stocked", rack_id=MARKUP, stock=[{"sku": MARKUP, "quantity": 9, "lot": lot}]),
        event("order.placed", order_id=MARKUP, lines=[{"sku": MARKUP, "quantity": 1}]),
        event("station.opened", station_id=name, bins=1, protocol="guided"),
    )
    (tokens := tmp_path / "tokens").write_text(f"right berlin/{quote(name, safe='')}\n")
    async with gateway_on(deployment, gateway_tokens_file=tokens) as guarded:
        guarded_screen = Screen(screen.page, guarded)
        await guarded_screen.open(f"/v1/sites/berlin/stations/{quote(name, safe='')}", "#token=old")
        await screen.shows("token", station=name)
        assert "token" not in screen.page.url
        await screen.page.fill("#token", "right")
        await screen.press("done")
        await screen.shows("rack", rack=MARKUP)
        await screen.scan(MARKUP)
        await screen.shows("pick", sku=MARKUP, lot=lot, order=MARKUP)
        assert await screen.page.locator("main img, main b").count() == 0
        await screen.scan(MARKUP)
        await screen.press("done")
        assert (await screen.order("picked", MARKUP))["status"] == "picked"


async def test_each_pick_shows_its_tote_and_a_full_tote_is_reported(screen):
    await tell(
        screen.gateway,
        event("rack.stocked", rack_id="r1", stock=rows(A=9)),
        event("order.placed", order_id="o1", lines=[{"sku": "A", "quantity": 5, "unit_kg": 1}]),
        event("station.opened", station_id="s1", bins=1, protocol="guided", tote_kg=3),
    )
    await screen.open()
    await screen.press("done")
    await screen.shows("pick", quantity=3, tote=1)
    await screen.scan("A")
    await screen.press("full")
    await screen.shows("pick", quantity=3, tote=2)
    await screen.press("done")
    await screen.shows("pick", quantity=2, tote=3)
    await screen.press("done")
    await screen.press("done")
    totes = (await screen.order("picked"))["totes"]
    assert [(tote["tote"], tote["lines"]) for tote in totes] == [
        (1, rows(A=1)),
        (2, rows(A=2)),
        (3, rows(A=2)),
    ]
