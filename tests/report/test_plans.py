import re
from dataclasses import replace
from datetime import date
from itertools import pairwise

import pytest

from pileon.model import Plan, Reason, StationPlan, Status, Unassigned
from pileon.model.plan import Origin
from pileon.report import plan_report
from tests.report.reading import rows, scrolls_sideways, shape, tiles
from tests.report.samples import HOSTILE, random_station, small_plan

PHONE = {"width": 360, "height": 740}


def unsequenced(plan):
    stations = tuple(replace(station, visits=None) for station in plan.stations)
    return replace(plan, stations=stations, rack_visits=None)


def heading(page):
    return page.locator(".instructions tbody th").all_inner_texts()


def open_everything(page):
    page.locator("details").evaluate_all("all => all.forEach(details => details.open = true)")


def test_the_totals_come_first(show):
    page = show(plan_report(small_plan()))
    assert tiles(page) == {
        "Orders planned": ["5", "1 left out"],
        "Racks": ["3", "1.7 orders per rack"],
        "Visits": ["4", "1 revisit"],
        "Pile-on": ["3.8", "units per visit, 15 in all"],
        "Gap to the bound": ["50.0%", "at least 2 visits needed"],
    }
    above = page.inner_text("main").split("Stations")[0]
    assert "Minimums missed: 1 order short of the minimums." in above
    assert "1 order left out: the racks do not hold enough" in above


def test_the_bound_of_a_sequence_is_on_its_visits(show):
    page = show(plan_report(replace(small_plan(), bound_on="visits", lower_bound=3)))
    assert tiles(page)["Gap to the bound"] == ["25.0%", "at least 3 visits needed"]


def test_a_bound_of_zero_gives_no_gap():
    assert "no bound was proved" in plan_report(replace(small_plan(), lower_bound=0))


def test_a_small_gap_is_not_rounded_to_none():
    assert "&lt; 0.1%" in plan_report(
        replace(unsequenced(small_plan()), racks_used=4000, lower_bound=3999)
    )


def test_the_sets_of_one_bin_and_visit_stand_side_by_side_in_the_pickers_order(show):
    page = show(plan_report(small_plan()))
    visit = page.locator("[data-visit='3']").bounding_box()
    marks = [(mark.bounding_box(), mark) for mark in page.locator(".strip i:has(b)").all()]
    inside = [(box, mark) for box, mark in marks if 0 <= box["x"] - visit["x"] < visit["width"]]
    inside.sort(key=lambda found: found[0]["x"])
    assert [mark.text_content() for _, mark in inside] == ["Θ", "Δo3", "Δo4", "Φo5"]
    for (left, _), (right, _) in pairwise(inside):
        assert left["y"] == right["y"]
        assert left["x"] + left["width"] <= right["x"]


def test_the_sets_differ_in_letter_and_outline(show):
    keys = show(plan_report(small_plan())).locator(".legend i")
    assert keys.all_inner_texts() == ["Θ", "Δ", "Φ", "Ω"]
    outlines = keys.evaluate_all("all => all.map(key => getComputedStyle(key).borderRadius)")
    assert len(set(outlines)) == 4


def test_a_click_on_a_bar_shows_the_instructions_of_the_visit_under_it(show):
    page = show(plan_report(small_plan()))
    assert heading(page) == []
    visit = page.locator("[data-visit='3']").bounding_box()
    bar = page.locator(".bar[title=o2]").bounding_box()
    page.mouse.click(visit["x"] + visit["width"] / 2, bar["y"] + bar["height"] / 2)
    assert rows(page.locator(".instructions")) == [
        ["Step", "Bin", "Order", "Units", "SKU"],
        ["Visit 3 · rack r3 · face north 8 units"],
        ["Θ finish", "1", "o1", "1", "C"],
        ["Δ open and finish", "1", "o3", "2", "C"],
        ["", "1", "o3", "1", "D"],
        ["Δ open and finish", "1", "o4", "1", "D"],
        ["Φ open", "1", "o5", "3", "C"],
        ["Nothing for open bin 2"],
    ]


def test_the_keyboard_reaches_every_visit_through_one_tab_stop(show):
    page = show(plan_report(small_plan()))
    page.focus(".station > summary")
    keys = ["Tab", "Enter", "ArrowLeft", "ArrowRight", "End", "ArrowLeft", "Home", "Escape"]
    shown = []
    for key in keys:
        page.keyboard.press(key)
        shown.append("".join(text.split()[1] for text in heading(page)))
    assert shown == ["", "1", "1", "2", "4", "3", "1", ""]
    page.keyboard.press("Tab")
    assert page.inner_text(":focus").startswith("Pick list")


def test_the_pick_list_needs_no_script(show):
    page = show(plan_report(small_plan()), java_script_enabled=False)
    page.click(".pick-list > summary")
    picks = [row for row in rows(page.locator(".pick-list"))[1:] if len(row) == 5]
    assert sum(int(row[3]) for row in picks) == 15


def seven_stations():
    stations = tuple(random_station(seed, visits=3, bins=2) for seed in range(7))
    return Plan(status=Status.FEASIBLE, stations=stations)


def sheets(page):
    return len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4")))


def test_printing_gives_every_station_a_sheet_even_when_it_is_collapsed(show):
    page = show(plan_report(seven_stations()))
    page.evaluate("addEventListener('beforeprint', () => window.printed = document.body.innerText)")
    assert sheets(page) == 7
    assert page.evaluate("printed").count("Visit 3 · rack") == 7
    assert page.locator("details[open]").count() == 1


def test_the_print_buttons_print_only_pick_lists(show):
    page = show(plan_report(seven_stations()))
    # A headless browser has no print dialog to wait in.
    page.evaluate("() => { window.print = () => dispatchEvent(new Event('beforeprint')) }")
    page.click("text=Expand all")
    third = page.locator(".station").nth(2)
    third.locator(".pick-list > summary").click()
    for button, stations in [
        (third.locator("text=Print this station"), [2]),
        (page.locator("text=Print pick lists"), range(7)),
    ]:
        button.click()
        page.emulate_media(media="print")
        named = page.locator(".sheet:visible").all_inner_texts()
        assert [text.split(",")[0] for text in named] == [
            f"Pick list for station s{n}" for n in stations
        ]
        assert page.locator(":is(.tiles, .timeline, button):visible").count() == 0
        assert sheets(page) == len(stations)
        page.emulate_media(media="screen")


@pytest.mark.parametrize("hostile", [HOSTILE[0], "".join(HOSTILE)], ids=["script", "all"])
def test_ids_are_text_everywhere(show, hostile):
    def both(prefix):
        plan = small_plan(prefix)
        return replace(plan, stations=plan.stations + unsequenced(plan).stations)

    def read(plan):
        page = show(plan_report(plan))
        open_everything(page)
        page.locator("[data-visit='3']").press("Enter")
        titles = page.locator("[title]").evaluate_all("all => all.map(e => e.title).join()")
        return shape(page), page.text_content("main") + titles

    harmless = "§" * len(hostile)
    expected_shape, text = read(both(harmless))
    assert text.count(harmless) > 50
    assert read(both(hostile)) == (expected_shape, text.replace(harmless, hostile))


def test_an_order_called_script_is_shown_by_that_name(show):
    left = Unassigned("<script>", Reason.NO_UNITS, "")
    page = show(plan_report(replace(small_plan("<script>"), unassigned=(left,))))
    open_everything(page)
    assert page.get_by_text("<script>", exact=True).is_visible()
    assert rows(page.locator(".pick-list"))[2][2] == "<script>o1"


def test_characters_that_cannot_be_shown_appear_as_escapes(show):
    page = show(plan_report(small_plan("a\x00\x1b\u202e\ud800")))
    assert page.inner_text("h3") == r"a\x00\x1b\u202e\ud800s1"


def test_the_policy_stops_markup_that_got_past_the_escaping(show):
    smuggled = '<script>window.ran = true</script><img src="beside.png"></main>'
    page = show(plan_report(small_plan()).replace("</main>", smuggled))
    assert page.evaluate("window.ran") is None
    refusals = " ".join(text for text in show.complaints if "Content Security Policy" in text)
    assert "script-src" in refusals
    assert "img-src" in refusals
    show.complaints.clear()


def test_an_allocation_lists_orders_and_racks(show):
    page = show(plan_report(unsequenced(small_plan())))
    assert tiles(page)["Visits"] == ["–", "not sequenced"]
    assert " ".join(page.locator(".allocation bdi").all_inner_texts()) == "o1 o2 o3 o4 o5 r1 r2 r3"
    assert page.locator("button").count() == 0


IDLE = StationPlan(station_id="idle", bins=2, orders=(), racks=(), visits=())


@pytest.mark.parametrize(
    ("plan", "message", "has_totals"),
    [
        (Plan(status=Status.OPTIMAL), "Nothing to pick", True),
        (Plan(status=Status.OPTIMAL, stations=(IDLE,)), "Nothing to pick", True),
        (replace(small_plan(), stations=(*small_plan().stations, IDLE)), "has no work", True),
        (Plan(status=Status.INFEASIBLE, detail="<b>s1</b> is short"), "<b>s1</b> is short", False),
        (Plan(status=Status.UNKNOWN), "No plan was found in time", False),
    ],
)
def test_little_or_nothing_to_draw_is_said_in_words(show, plan, message, has_totals):
    page = show(plan_report(plan))
    assert message in page.inner_text("main")
    assert bool(tiles(page)) == has_totals


def test_the_longest_ids_fit_a_phone(show):
    page = show(plan_report(small_plan("W" * 195)), viewport=PHONE)
    open_everything(page)
    page.locator("[data-visit='3']").press("Enter")
    assert not scrolls_sideways(page)


def test_a_timeline_far_below_the_window_is_drawn_for_a_screenshot_of_the_whole_page(show):
    page = show(plan_report(small_plan()), viewport={"width": 1000, "height": 100})
    drawn = "bar => bar.checkVisibility({contentVisibilityAuto: true})"
    assert page.locator(".bar").first.evaluate(drawn)


def test_dark_mode_is_for_screens_only(show):
    page = show(plan_report(small_plan()), color_scheme="dark")
    paper = "getComputedStyle(document.body).backgroundColor"
    assert page.evaluate(paper) == "rgb(14, 18, 25)"
    page.emulate_media(media="print")
    assert page.evaluate(paper) == "rgb(255, 255, 255)"


def test_fifty_stations_and_thousands_left_out_stay_within_reach(show):
    prefix = "WAREHOUSE-BERLIN-2026-"
    stations = tuple(
        random_station(seed, visits=300 if seed == 49 else 8, bins=4, prefix=prefix)
        for seed in range(50)
    )
    left = tuple(Unassigned(f"left-{n}", Reason.STATIONS_FULL, "no room") for n in range(5000))
    page = show(plan_report(Plan(status=Status.FEASIBLE, stations=stations, unassigned=left)))
    assert page.evaluate("document.body.scrollHeight") < 4000
    last = page.locator(".station").last
    last.locator("h3").click()
    last.locator("[data-visit='1']").press("End")
    assert heading(page)[0].startswith(f"Visit 300 · rack {prefix}r300")
    box = last.locator("[data-visit='300']").bounding_box()
    assert 0 < box["x"] < page.viewport_size["width"]
    assert not scrolls_sideways(page)
    page.click(".left-out summary")
    assert page.locator(".left-out dt").all_text_contents() == [order.order_id for order in left]


def test_rows_set_aside_and_orders_left_out_are_printed_and_sheets_name_their_source(show):
    origin = Origin(date(2030, 5, 6), ("<b>.csv", "stock.csv"), ("<b>.csv: set aside 2 rows",))
    plan = replace(small_plan(), origin=origin)
    assert "none left out" not in plan_report(replace(plan, unassigned=()))
    page = show(plan_report(plan))
    page.evaluate("window.print = () => window.dispatchEvent(new Event('beforeprint')); null")
    page.click("text=Print pick lists")
    page.emulate_media(media="print")
    printed = page.inner_text("main")
    assert origin.set_aside[0] in printed
    assert plan.unassigned[0].detail in printed
    assert "for 2030-05-06, from <b>.csv and stock.csv" in page.locator(".sheet").first.inner_text()


def test_the_figures_in_a_stations_header_stay_apart(show):
    page = show(plan_report(small_plan()))
    figures = page.locator(".work").first.locator("span")
    figures.evaluate_all("all => all.forEach(each => each.textContent = '12 h 34 min of work')")
    boxes = [each.bounding_box() for each in figures.all()]
    assert all(b["x"] - a["x"] - a["width"] >= 8 for a, b in pairwise(boxes))
