"""The floor page in headless Chromium, against the real routes and a ledger in memory."""

import asyncio
import itertools
import re
import socket
from datetime import UTC, datetime
from threading import Lock, Thread

import pytest
from playwright.sync_api import expect

from pileon.streaming.http.app import make_app
from pileon.streaming.http.server import HttpServer
from pileon.streaming.http.sites import site_routes
from pileon_contracts import RackBlocked
from tests.ledger.harness import SITE, Harness
from tests.report.conftest import browser  # noqa: F401

WALL, PHONE = {"width": 1920, "height": 1080}, {"width": 360, "height": 740}
expect.set_options(timeout=30_000)


class Floor:
    """A site that is served once a page is opened. After that, change it only under `lock`."""

    def __init__(self, chromium):
        self.h, self.lock = Harness(stall_seconds=600), Lock()
        self.page, self.complaints, self._thread = chromium.new_page(viewport=WALL), [], None
        self.page.on("pageerror", lambda error: self.complaints.append(error.message))
        self.page.on("console", lambda m: "Policy" in m.text and self.complaints.append(m.text))

    def show(self, query="", simulated=False):
        async def ask(_, question):
            with self.lock:
                return question(self.h.allocator, self.h.now)

        self.h.run()
        never_the_same = itertools.count(step=1000).__next__
        self._server = HttpServer(make_app(site_routes(ask, never_the_same, simulated=simulated)))
        listener = socket.create_server(("127.0.0.1", 0))
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/sites/{SITE}/floor{query}"
        self._thread = Thread(target=asyncio.run, args=[self._server.serve([listener])])
        self._thread.start()
        self.page.goto(address)
        expect(self.page.get_by_role("status")).to_have_text("Live")
        return self.page

    def find(self, text):
        self.page.get_by_role("searchbox").fill(text)
        self.page.get_by_role("searchbox").press("Enter")
        return self.page.locator("#answer")

    def stop(self):
        if self._thread:
            self._server.should_exit = True
            self._thread.join()

    def busy(self, stations, order="o{}"):
        """Each station gets one order, which takes two visits."""
        for n in range(1, stations + 1):
            self.h.open(f"s{n}")
            self.h.rack(f"r{n}a", **{f"A{n}": 9})
            self.h.rack(f"r{n}b", **{f"B{n}": 9})
            self.h.order(order.format(n), {f"A{n}": 1, f"B{n}": 2}, station_id=f"s{n}")
        self.h.run()
        return {sequence.station_id: sequence for sequence in self.h.sequences.values()}


@pytest.fixture
def floor(browser):  # noqa: F811
    made = Floor(browser)
    yield made
    made.page.close()
    made.stop()
    assert made.complaints == []


def test_a_station_that_makes_no_visits_is_not_shown_as_working(floor):
    sequences = floor.busy(3)
    floor.h.confirm(sequences["s1"], 0)
    floor.h.run(300)
    floor.h.confirm(sequences["s2"], 0)
    page = floor.show()
    expect(page.locator("#active .value")).to_have_text("1 of 3")
    expect(page.locator(".station > header .state")).to_have_text(["quiet", "active", "quiet"])
    last_visits = ["last visit 5 min ago", "last visit 0 s ago", "no visit seen"]
    expect(page.locator(".last")).to_have_text(last_visits)
    expect(page.locator("#stations")).not_to_contain_text("in hand")
    with floor.lock:
        floor.h.run(30)
    expect(page.locator(".last").nth(1)).to_have_text("last visit 30 s ago")


def test_every_notice_is_listed_by_kind_with_its_time_and_the_urgent_first(floor):
    floor.busy(1)
    floor.h.run(700)
    for n in range(106):
        floor.h.order(f"short{n}", {f"missing{n}": 1})
    floor.h.run()
    floor.h.run(180)
    page = floor.show()
    expect(page.locator("#notices summary")).to_have_text(["stalled station1", "replenish106"])
    urgent, routine = page.locator("#notices details").all()
    expect(urgent.locator("li")).to_be_in_viewport()
    expect(urgent.locator("li small")).to_contain_text("3 min ago")
    expect(routine.locator("li").first).to_be_hidden()
    routine.locator("summary").click()
    routine.locator("li").last.scroll_into_view_if_needed()
    with floor.lock:
        floor.h.order("one more", {"missing too": 1})
        floor.h.run()
        floor.h.run(20)
    expect(routine.locator("li")).to_have_count(107)
    expect(routine.locator("li").nth(105)).to_be_in_viewport()


def test_stations_in_trouble_on_other_pages_are_named(floor):
    floor.busy(1)
    for n in range(2, 41):
        floor.h.open(f"s{n}")
    floor.h.run()
    floor.h.run(700)
    page = floor.show("?page=3")
    expect(page.locator("#attention .stalled button")).to_have_text(["s1"])
    expect(page.locator("#attention .idle button")).to_have_count(39)
    page.get_by_role("button", name="s40", exact=True).click()
    expect(page.locator(".station h3").last).to_have_text("s40")
    page.set_viewport_size(PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]


def test_the_search_finds_stations_and_racks(floor):
    sequences = floor.busy(14)
    floor.h.rack("spare", X=7)
    floor.h.send(RackBlocked(site_id=SITE, rack_id="spare"))
    page = floor.show()
    expect(floor.find("s14")).to_contain_text("on page 2")
    expect(page.locator(".station.sought h3")).to_have_text("s14")
    expect(floor.find(sequences["s3"].visits[1].rack_id)).to_contain_text("Station s3, at visit 2")
    expect(floor.find("spare")).to_contain_text("blocked7 units · no visit is planned")
    expect(floor.find("nothing")).to_contain_text("No order, station or rack here has that id")


def test_the_search_takes_a_pasted_id_and_gives_the_bin_and_the_visits(floor):
    first, second = (visit.rack_id for visit in floor.busy(1)["s1"].visits)
    floor.h.order(" o1 ", {"missing": 1})
    floor.show()
    expect(floor.find("o1\xa0 ").locator("li")).to_have_text(
        [f"Bin 1, from rack {first}, at the next visit", f"Bin 1, from rack {second}, at visit 2"]
    )
    expect(floor.find(" o1 ")).to_contain_text("out of stock")


def test_a_long_order_says_that_it_is_cut_and_can_be_seen_whole(floor):
    floor.h.order("long", {f"sku{n}": 1 for n in range(20)})
    floor.show()
    answer = floor.find("long")
    expect(answer.locator("tbody tr")).to_have_count(8)
    answer.get_by_role("button", name="Show all 20 lines").click()
    expect(answer.locator("tbody tr")).to_have_count(20)


def test_an_order_that_shipped_short_says_what_it_went_without(floor):
    h = floor.h
    h.rack("r1", A=9)
    h.open()
    h.order("o1", {"A": 1, "B": 2}, ship_short_at=datetime.fromtimestamp(h.now, UTC))
    h.run(1)
    h.pick_all("a1")
    floor.show()
    expect(floor.find("o1").locator(".state")).to_have_text("shipped short")
    expect(floor.page.locator("#answer")).to_contain_text("It went without 2 of B.")


@pytest.mark.parametrize(("asked", "shown"), [("1.5", 1), ("2.5", 2), ("x", 1), ("9" * 30, 2)])
def test_any_page_number_opens_a_page_and_turning_survives_a_reload(floor, asked, shown):
    for n in range(14):
        floor.h.open(f"s{n}")
    page = floor.show(f"?page={asked}")
    expect(page.locator("#page")).to_have_text(f"{shown} of 2")
    page.get_by_label("Turn pages").check()
    page.reload()
    expect(page.get_by_label("Turn pages")).to_be_checked()


@pytest.mark.parametrize(
    ("simulated", "status", "alert"),
    [(True, "Ended", "The simulation has ended."), (False, "Not live", "does not answer")],
)
def test_the_end_of_a_simulation_is_not_an_outage(floor, simulated, status, alert):
    floor.busy(1)
    page = floor.show(simulated=simulated)
    floor.stop()
    expect(page.get_by_role("status")).to_have_text(status)
    expect(page.get_by_role("alert")).to_contain_text(alert)
    expect(page.locator(".visit")).to_have_count(2)


def test_ids_are_not_cut_where_there_is_room(floor):
    sequences = floor.busy(9, order="SO-2027-00012345-{}")
    floor.h.confirm(sequences["s1"], 0)
    ids = floor.show().locator(".cell .tail")
    expect(ids).to_have_count(9)
    assert ids.evaluate_all("all => all.filter(id => id.scrollWidth > id.clientWidth)") == []


def test_late_orders_and_the_forecast_are_shown(floor):
    h = floor.h
    h.rack("r1", A=9)
    h.open()
    for name, seconds in (("picked late", 10), ("overdue", 20), ("in time", 7200)):
        h.order(name, {"A": 1}, due_at=datetime.fromtimestamp(h.now + seconds, UTC))
        if name == "picked late":
            h.run()
            h.run(15)
            h.pick_all("a1")
    h.run()
    h.run(60)
    page = floor.show()
    expect(page.locator("#risk .value")).to_have_text("1")
    expect(page.locator("#risk .note")).to_have_text("1 overdue · 1 picked late")
    expect(page.locator("#forecast")).to_contain_text("The backlog will be done at")
    expect(page.locator("#forecast tbody td:last-child")).to_have_text(["1", "0"])
    expect(floor.find("in time")).to_contain_text(re.compile(r"due .* · expected "))
