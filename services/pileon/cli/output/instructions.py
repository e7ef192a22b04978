"""A sequence's instructions, in words."""

from collections.abc import Iterator

from pileon.model import Visit
from pileon_contracts import SequenceIssued

_VERBS = (
    ("theta", "finish"),
    ("delta", "start and finish"),
    ("phi", "start"),
    ("omega", "add to"),
)


def sequence_lines(sequence: SequenceIssued) -> Iterator[str]:
    for number, visit in enumerate(sequence.visits, 1):
        yield from _visit_lines(number, visit)


def variety(sequence: SequenceIssued) -> tuple[int, int]:
    """The most kinds of instruction, in the fewest lines, make the best example."""
    steps = [(name, s) for v in sequence.visits for name, _ in _VERBS for s in getattr(v, name)]
    kinds = [name for name, step in steps if step.picks]
    return len(set(kinds)), -len(kinds)


def _visit_lines(number: int, visit: Visit) -> Iterator[str]:
    heading = f"Visit {number}, rack {visit.rack_id}"
    for name, verb in _VERBS:
        for step in getattr(visit, name):
            if picks := ", ".join(f"{pick.quantity} x {pick.sku}" for pick in step.picks):
                yield f"  {heading:<20}bin {step.bin}  {verb:<17}{step.order_id:<6}{picks}"
                heading = ""
