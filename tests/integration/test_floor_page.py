"""The floor page in headless Chromium, against both services on real Kafka."""

from contextlib import AsyncExitStack
from urllib.parse import quote

import pytest
from playwright.async_api import async_playwright, expect

from pileon.planner.settings import PlanningSettings
from pileon.streaming.wiring import INTAKE, allocator_role, sequencer_role
from pileon_contracts import (
    Line,
    OrderPlaced,
    Position,
    RackStocked,
    StationOpened,
    Stock,
    Topic,
    parse,
)
from pileon_contracts.station import PickingStation
from tests.integration.deployment import PATIENCE
from tests.report.conftest import OFF_THE_NETWORK, find_chromium

pytestmark = pytest.mark.tools

MARKUP = "<img src=x onerror=alert(1)>"
SITE, STATION, SKU = (f"{name}/{MARKUP}" for name in ("site", "station", "sku"))
QUICK = PlanningSettings(planning="waves", allocation_time_limit=0, thin_backlog_seconds=0)


@pytest.fixture
async def page():
    """Any error in a script, dialog, or request to another server fails the test."""
    expect.set_options(timeout=PATIENCE * 1000)
    complaints = []
    async with async_playwright() as playwright:
        options = {"executable_path": find_chromium(), "args": OFF_THE_NETWORK}
        opened = await (await playwright.chromium.launch(**options)).new_page()
        opened.set_default_timeout(PATIENCE * 1000)
        opened.on("pageerror", lambda error: complaints.append(error.message))
        opened.on("dialog", lambda dialog: complaints.append(dialog.message))
        opened.on("console", lambda said: "Policy" in said.text and complaints.append(said.text))
        opened.on("request", lambda r: "//127.0.0.1:" in r.url or complaints.append(r.url))
        yield opened
    assert complaints == []


def allocation_on(deployment):
    return deployment.running(INTAKE, allocator_role(QUICK))


def rack(rack_id, sku):
    return RackStocked(site_id=SITE, rack_id=rack_id, stock=(Stock(sku, 5),))


def order(order_id, *skus):
    return OrderPlaced(site_id=SITE, order_id=order_id, lines=tuple(Line(s, 1) for s in skus))


async def visit(page, service):
    await page.goto(f"{service.address}/sites/{quote(SITE, safe='')}/floor")


async def find(page, order_id):
    await page.get_by_role("searchbox").fill(order_id)
    await page.get_by_role("searchbox").press("Enter")
    return page.locator("#answer")


async def test_the_page_follows_a_site_and_says_when_it_loses_it(deployment, page):
    async with AsyncExitStack() as stack:
        await stack.enter_async_context(deployment.running(sequencer_role(deployment.settings)))
        await visit(page, await stack.enter_async_context(allocation_on(deployment)))
        await expect(page.get_by_role("alert")).to_contain_text("no such site")

        await deployment.publish(rack(MARKUP, "A"), rack("r2", "B"), order(MARKUP, "A", "B"))
        await deployment.publish(StationOpened(site_id=SITE, station_id=STATION, bins=2))
        visits = page.locator(".visit")
        await expect(visits).to_have_count(2)
        await expect(page.get_by_role("status")).to_have_text("Live")
        await expect(visits.first).to_contain_text(f"Φ{MARKUP}")
        await expect(visits.last).to_contain_text("Θ")

        station = PickingStation(SITE, STATION)
        station.receive(parse((await deployment.read(Topic.SEQUENCES, 1))[0].value).data)
        await deployment.publish(station.make_visit())
        await expect(visits).to_have_count(1)
        await expect(visits).to_contain_text("Θ")
        await expect(page.locator(".held")).to_contain_text(MARKUP)
        await expect(page.locator("#pile-on .value")).to_have_text("1.0")

        await deployment.publish(order(f"?#/{MARKUP}", SKU))
        await expect(page.locator("#notices summary b")).to_have_text(["replenish"])
        await expect(page.locator("#notices")).to_contain_text(SKU)
        await expect(page.locator("#backlog li")).to_have_text(["out of stock1"])
        await expect(await find(page, "absent")).to_contain_text("No order, station or rack")
        await expect(await find(page, f"?#/{MARKUP}")).to_contain_text(f"needs 1 of {SKU}")

        await expect(page.locator("#site")).to_have_text(SITE)
        await expect(page.locator(".station h3")).to_have_text(STATION)
        assert await page.locator("img").count() == 0
    await expect(page.get_by_role("alert")).to_contain_text("The service does not answer")
    await expect(visits).to_have_count(1)


async def test_the_map_shows_a_rolling_stations_called_rack(deployment, page):
    near, far = (
        rack(sku, sku).model_copy(update={"position": Position(x, 9.0)})
        for sku, x in (("A", 3.0), ("B", 40.0))
    )
    where = {"position": Position(1.0, 0.0), "planning": "rolling"}
    await deployment.publish(near, far, order("o1", "A"))
    await deployment.publish(StationOpened(site_id=SITE, station_id="s1", bins=2, **where))
    sequencing = deployment.running(sequencer_role(deployment.settings))
    async with sequencing, allocation_on(deployment) as service:
        await visit(page, service)
        await expect(page.locator("#map .trip")).to_have_attribute("d", "M3,9L1,0")
        await expect(page.locator("#map .racks")).to_have_attribute("d", "M3 9h0M40 9h0")
        await expect(page.locator("#map rect.called")).to_be_visible()


async def test_a_large_site_comes_a_page_at_a_time_and_fits_a_phone(deployment, page):
    names = [f"{'long-' * 30}{number}" for number in range(1, 101)]
    await deployment.publish(*(StationOpened(site_id=SITE, station_id=n, bins=6) for n in names))
    await page.set_viewport_size({"width": 360, "height": 740})
    async with allocation_on(deployment) as service:
        await visit(page, service)
        await expect(page.locator("#overview button")).to_have_count(100)
        await expect(page.locator(".station h3")).to_have_text(names[:9])
        await page.get_by_label("Previous page").click()
        await expect(page.locator(".station h3")).to_have_text(names[99:])
        await page.locator("#overview button").nth(17).click()
        await page.reload()
        await expect(page.locator(".station h3")).to_have_text(names[9:18])
        assert await page.evaluate("document.documentElement.scrollWidth") == 360
