"""What a simulation found, in plain words."""

import math
from collections.abc import Iterator
from statistics import stdev
from typing import Literal, NamedTuple

from pileon.model.totals import counted
from pileon.report.measures import duration
from pileon.simulation.results import Comparison, PolicyResult

Tone = Literal["good", "bad", "plain"]

NAMES = {
    "actual": "your own pick log",
    "dispatch": "the usual dispatching rule",
    "patient": "the usual rule with batching",
    "fcfs": "first come, first served",
}
"""Pileon's rivals. The verdict is against the first of them that was run."""
MEANINGS = {
    "pileon": "The planner on trial. It chooses orders and racks together, and looks ahead.",
    "actual": "What really happened in your warehouse, counted from its pick log.",
    "dispatch": "The usual dispatching rule of such warehouses, at its best settings. When a bin "
    "is free it takes the order that best matches the racks on their way, and then calls the "
    "rack that finishes most orders.",
    "patient": "The same rule with batching. It holds orders back until they can share a rack, as "
    "long as no more of them are late.",
    "fcfs": "First come, first served: orders are picked strictly in turn. It shows what no "
    "planning at all would cost.",
}

_WORTH_HAVING = 0.02
_WAITS_MUCH = 0.3
_STUDENT_T = (12.71, 4.30, 3.18, 2.78, 2.57, 2.45, 2.36, 2.31, 2.26)
"""For 95% of cases, from one degree of freedom up."""


class Finding(NamedTuple):
    text: str
    tone: Tone = "plain"


def rival_of(comparison: Comparison) -> str | None:
    rivals = (name for name in NAMES if name in comparison.policies)
    return next(rivals, None) if "pileon" in comparison.policies else None


def verdict(comparison: Comparison) -> list[Finding]:
    """The main finding comes first. There is none unless Pileon was run against a rival."""
    if (rival := rival_of(comparison)) is None:
        return []
    ours, theirs = comparison.policies["pileon"], comparison.policies[rival]
    if not (ours.visits_per_order and theirs.visits_per_order):
        return [Finding("Too few orders were finished to compare the policies.")]
    saving, noise = _saving(ours, theirs), _noise(comparison, rival)
    return [
        _headline(saving, noise, rival),
        _hours(comparison, ours, theirs),
        *_service(comparison, ours, theirs),
        *_other_rules(comparison, rival),
        _certainty(comparison, saving, noise),
        *_staffing(comparison, ours),
    ]


def _saving(ours: PolicyResult, theirs: PolicyResult) -> float:
    return 1 - ours.visits_per_order / theirs.visits_per_order if theirs.visits_per_order else 0.0


def _noise(comparison: Comparison, rival: str) -> float:
    """How far chance may have moved the saving. One run is judged by the size of its counts."""
    ours, theirs = comparison.policies["pileon"], comparison.policies[rival]
    if len(runs := comparison.runs.get("pileon", ())) < 2:
        return 2 * (1 - _saving(ours, theirs)) / math.sqrt(min(ours.visits, theirs.visits))
    savings = list(map(_saving, runs, comparison.runs.get(rival, [theirs] * len(runs))))
    error = stdev(savings) / math.sqrt(len(runs))
    return _STUDENT_T[min(len(runs) - 2, len(_STUDENT_T) - 1)] * error


def _headline(saving: float, noise: float, rival: str) -> Finding:
    than = f"than {NAMES[rival]} ({rival})"
    if saving >= _WORTH_HAVING and saving > noise:
        return Finding(f"Pileon needs {saving:.0%} fewer rack visits {than}.", "good")
    if saving >= _WORTH_HAVING:
        return Finding(f"Pileon needs {saving:.0%} fewer rack visits {than}, which may be chance.")
    if saving > -_WORTH_HAVING:
        return Finding(
            "There is nothing to gain here: Pileon needs about as many rack visits as "
            f"{NAMES[rival]} ({rival})."
        )
    text = f"There is nothing to gain here: Pileon needs {-saving:.0%} more rack visits {than}."
    return Finding(text, "bad")


def _hours(comparison: Comparison, ours: PolicyResult, theirs: PolicyResult) -> Finding:
    orders, scenario = ours.orders_finished, comparison.scenario
    before = theirs.visits_per_order * orders
    saved, change = before - ours.visits, float(scenario.get("change_seconds", 0))
    if ours.robot_seconds_per_order and theirs.robot_seconds_per_order:
        robots = (theirs.robot_seconds_per_order - ours.robot_seconds_per_order) * orders
        basis = "as measured"
    else:
        trips = comparison.round_trip_seconds
        robots, basis = saved * (trips + change), f"at {trips:,.0f} s a round trip"
    pickers, cause = saved * change, "of rack changes"
    if "backlog" in scenario and not theirs.unmeasured:
        seconds_each = 3600 / theirs.orders_per_hour - 3600 / ours.orders_per_hour
        pickers = seconds_each * orders * float(scenario["stations"])
        cause = "of rack changes and waiting"
    return Finding(
        f"For {counted(round(orders), 'order')} that is {ours.visits:,.0f} visits in place of "
        f"{before:,.0f}. Pileon {_saves(robots, 'robot')} ({basis}), and "
        f"{_saves(pickers, 'picker')} {cause}."
    )


def _saves(seconds: float, who: str) -> str:
    verb, hours = "saves" if seconds >= 0 else "costs", abs(seconds) / 3600
    if hours < 1:
        return f"{verb} {counted(round(60 * hours), f'{who} minute')}"
    return f"{verb} {hours:,.1f} {who} hours"


def _service(comparison: Comparison, ours: PolicyResult, theirs: PolicyResult) -> Iterator[Finding]:
    median, slow = duration(ours.cycle_seconds_median), duration(ours.cycle_seconds_p95)
    if "cycle_seconds_median" in theirs.unmeasured:
        yield Finding(
            f"Under Pileon a typical order takes {median} from its arrival to its last pick, and "
            f"19 in 20 take at most {slow}. The log does not show how long they really took."
        )
    else:
        longer = ours.cycle_seconds_median / max(1.0, theirs.cycle_seconds_median)
        lead, tone = ("Orders take about as long", "plain")
        if abs(longer - 1) > 0.1:
            lead, tone = (
                ("Orders take longer", "bad") if longer > 1 else ("Orders are quicker", "good")
            )
        yield Finding(
            f"{lead}: a typical one takes {median} from its arrival to its last pick, in place of "
            f"{duration(theirs.cycle_seconds_median)}, and 19 in 20 take at most {slow}, in place "
            f"of {duration(theirs.cycle_seconds_p95)}.",
            tone,  # type: ignore[arg-type]
        )
    late = f"Pileon finishes {counted(round(ours.late_orders), 'order')} late"
    if "late_orders" in theirs.unmeasured:
        yield Finding(f"{late}, by the due times that were assumed.")
    elif more := round(ours.late_orders) - round(theirs.late_orders):
        yield Finding(f"{late}, in place of {theirs.late_orders:,.0f}.", _tone(-more))
    else:
        yield Finding(
            f"{late}, as does its rival." if round(ours.late_orders) else "No order is late."
        )
    gain = ours.orders_per_hour / theirs.orders_per_hour - 1
    if "backlog" in comparison.scenario and not theirs.unmeasured and abs(gain) >= _WORTH_HAVING:
        more_or_fewer = "more" if gain > 0 else "fewer"
        text = f"The stations finish {abs(gain):.0%} {more_or_fewer} orders an hour."
        yield Finding(text, _tone(gain))


def _other_rules(comparison: Comparison, rival: str) -> Iterator[Finding]:
    for name in ("dispatch", "patient"):
        if name != rival and (theirs := comparison.policies.get(name)):
            saving = _saving(comparison.policies["pileon"], theirs)
            yield Finding(
                f"Against {NAMES[name]} ({name}), under which a typical order takes "
                f"{duration(theirs.cycle_seconds_median)}, Pileon needs {abs(saving):.0%} "
                f"{'fewer' if saving >= 0 else 'more'} visits.",
                _tone(saving) if abs(saving) >= _WORTH_HAVING else "plain",
            )


def _certainty(comparison: Comparison, saving: float, noise: float) -> Finding:
    where = (
        "well beyond" if abs(saving) > 2 * noise else "beyond" if abs(saving) > noise else "within"
    )
    text = f"The difference in visits is {where} the noise"
    points = f"{100 * noise:.0f} percentage points" if noise >= 0.015 else "1 percentage point"
    if (seeds := len(comparison.runs.get("pileon", ()))) > 1:
        return Finding(f"{text}: over {seeds} runs with different seeds, it is sure to {points}.")
    return Finding(f"{text}, which is roughly {points} for this one run. --seeds 5 measures it.")


def _staffing(comparison: Comparison, ours: PolicyResult) -> Iterator[Finding]:
    stations, enough = int(comparison.scenario.get("stations", 1)), comparison.stations_enough
    if enough is not None and enough < stations:
        yield Finding(
            f"Fewer stations would do: the busiest hour has work for {enough:,} of the "
            f"{stations:,}. Try --stations {enough}."
        )
    elif ours.rack_wait_share > _WAITS_MUCH and stations > 1:
        yield Finding(
            f"Stations wait for racks {ours.rack_wait_share:.0%} of the time, so robots or racks "
            "are the limit, and fewer stations might do."
        )


def _tone(gain: float) -> Tone:
    return "good" if gain > 0 else "bad"
