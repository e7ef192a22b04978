from dataclasses import fields, replace

import pytest

from pileon.report import measures, simulation_report
from pileon.report.charts import line_chart
from pileon.simulation.results import Comparison, FleetSize, FleetTrial, PolicyResult
from tests.report.reading import rows, scrolls_sideways, shape, tiles
from tests.report.samples import HOSTILE, policy

POLICIES = {
    "fcfs": policy(orders=400, visits=1200, late=4),
    "pileon": policy(orders=1000, visits=600, late=6),
    "dispatch": policy(orders=800, visits=800, late=30),
}


def report(policies, **scenario):
    return simulation_report(Comparison(scenario=scenario, policies=policies))


def test_the_page_opens_with_the_verdict_and_says_what_each_policy_is(show):
    page = show(report(POLICIES))
    assert page.locator("h2").first.inner_text().startswith("Pileon needs 40% fewer rack visits")
    assert "First come, first served" in page.locator(".meanings").inner_text()


def test_better_and_worse_figures_differ_in_words_and_in_colour(show):
    page = show(report(POLICIES | {"dispatch": policy(orders=800, visits=800, late=2)}))
    assert tiles(page) == {
        "Visits per order": ["0.600", "better than dispatch's 1.000"],
        "Orders per hour": ["500", "better than dispatch's 400"],
        "Median cycle time": ["90 s", "the same as dispatch"],
        "Late orders": ["6", "worse than dispatch's 2"],
    }
    colours = page.locator(".tiles span").evaluate_all("a => a.map(e => getComputedStyle(e).color)")
    assert (colours[0] == colours[1], len(set(colours))) == (True, 3)


def test_bars_start_at_zero_and_are_as_long_as_their_figures(show):
    chart = show(report(POLICIES)).locator("figure", has_text="Visits per order")
    assert chart.locator("dt").all_inner_texts() == ["pileon", "fcfs", "dispatch"]
    assert chart.locator("dd").all_inner_texts() == ["0.600", "3.000", "1.000"]
    widths = [bar.bounding_box()["width"] for bar in chart.locator("dd span").all()]
    assert [width / widths[1] for width in widths] == pytest.approx([0.2, 1, 1 / 3], abs=0.02)


def test_lines_end_at_their_figures_and_are_dashed_like_their_keys(show):
    page = show(report(POLICIES))
    dashes = "all => all.map(line => getComputedStyle(line).strokeDasharray)"
    keys = page.locator(".keys polyline").evaluate_all(dashes)
    lines = page.locator("figure", has_text="Orders finished").locator("polyline")
    heights = lines.evaluate_all("all => all.map(line => 100 - line.points[1].y)")
    height_of = dict(zip(lines.evaluate_all(dashes), heights, strict=True))
    assert [height_of[key] for key in keys] == [100, 40, 80]


def test_axes_have_round_ticks():
    chart = line_chart("Visits", "visits", POLICIES)
    assert [tick.text for tick in chart.up] == ["0", "500", "1,000", "1,500"]
    assert chart.across == [(0, "0 h"), (50, "1 h"), (100, "2 h")]
    assert chart.lines["fcfs"] == [(0, 0), (100, 80)]


def test_the_table_leaves_out_no_figure():
    recorded = {field.name for field in fields(PolicyResult)} - {"timeline", "unmeasured"}
    assert {measure.field for measure in measures.ALL} == recorded


def test_a_policy_that_finished_nothing_does_not_look_best(show):
    page = show(report({"pileon": POLICIES["pileon"], "fcfs": policy(orders=0, visits=0)}))
    table = {name: values for name, *values in rows(page.locator(".figures"))}
    assert table["Visits per order"] == ["0.600", "–"]
    assert table["Median cycle time"] == ["90 s", "–"]
    assert table["Cycle time, p95"] == ["10.0 min", "–"]
    assert table["Station idle time"] == ["12.5%", "12.5%"]
    assert tiles(page)["Visits per order"] == ["0.600"]
    assert "Too few orders were finished" in page.locator(".verdict").inner_text()


def test_a_tie_or_a_sliver_is_not_given_as_a_percentage():
    page = report(
        {"pileon": policy(orders=1000, visits=600), "fcfs": policy(orders=998, visits=600)}
    )
    assert "the same as fcfs" in page
    assert "about the same as fcfs&#39;s 499" in page


def test_one_policy_with_no_samples_has_no_comparison_and_no_lines(show):
    page = show(report({"fcfs": replace(POLICIES["fcfs"], timeline=())}))
    assert tiles(page)["Visits per order"] == ["3.000"]
    assert page.locator("polyline").count() == 0


def test_no_policy_is_said_in_words():
    assert "No policy was run" in report({})


def test_names_and_settings_are_text_and_fit_a_phone(show):
    def opened(text):
        policies = {text + name: result for name, result in POLICIES.items()}
        return show(report(policies, **{text: text}), viewport={"width": 360, "height": 740})

    hostile = "".join(HOSTILE)
    page, harmless = opened(hostile), opened("§")
    assert shape(page) == shape(harmless)
    assert page.text_content("body") == harmless.text_content("body").replace("§", hostile)
    assert not scrolls_sideways(page)


def test_sized_fleets_are_drawn_as_throughput_against_robots(show):
    fleets = {
        "dispatch": FleetSize(None, 900, (FleetTrial(40, 400),)),
        "pileon": FleetSize(20, 1_000, (FleetTrial(10, 600), FleetTrial(20, 1_000))),
    }
    page = show(simulation_report(Comparison(scenario={}, policies=POLICIES, fleets=fleets)))
    lines = page.locator("figure", has_text="number of robots").locator("polyline")
    points = [line.get_attribute("points").split() for line in lines.all()]
    assert points == [["0.0,100.0", "100.0,60.0"], ["0.0,100.0", "25.0,40.0", "50.0,0.0"]]
    needed = page.locator("figure", has_text="Robots needed").locator("dd")
    assert needed.all_inner_texts() == ["20", "none is enough"]
