"""A station's instructions, in words."""

from collections.abc import Iterator, Sequence

from pileon.model import Plan, Visit

_VERBS = (
    ("theta", "finish"),
    ("delta", "start and finish"),
    ("phi", "start"),
    ("omega", "add to"),
)
_VISITS_SHOWN = 2


def example_lines(plan: Plan) -> Iterator[str]:
    """A few visits in a row of one of its stations."""
    runs = (
        (part.station_id, first, part.visits[first : first + _VISITS_SHOWN])
        for part in plan.stations
        if part.visits
        for first in range(len(part.visits))
    )
    station_id, first, visits = max(runs, key=lambda run: _variety(run[2]))
    yield f"Some of the instructions for station {station_id}:"
    for number, visit in enumerate(visits, first + 1):
        yield from _visit_lines(number, visit)


def _variety(visits: Sequence[Visit]) -> tuple[int, int]:
    """The most kinds of instruction, in the fewest lines, make the best example."""
    kinds = [name for v in visits for name, _ in _VERBS for step in getattr(v, name) if step.picks]
    return len(set(kinds)), -len(kinds)


def _visit_lines(number: int, visit: Visit) -> Iterator[str]:
    heading = f"Visit {number}, rack {visit.rack_id}"
    for name, verb in _VERBS:
        for step in getattr(visit, name):
            if picks := ", ".join(f"{pick.quantity} x {pick.sku}" for pick in step.picks):
                yield f"  {heading:<20}bin {step.bin}  {verb:<17}{step.order_id:<6}{picks}"
                heading = ""
