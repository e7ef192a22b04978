"""Brings the data of a state record from each released version to the next.

A field that is new in a version needs no step if its default is right for older records.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from pydantic_core import from_json, to_json

Fields = dict[str, Any]
Step = Callable[[Fields], Fields]


def _faces_as_rows(rack: Fields) -> Fields:
    """Version 1 wrote "" for no face, here as an object's key."""
    return rack | {"base": [[face or None, units] for face, units in rack["base"].items()]}


def _without_a_face(move: Fields) -> Fields:
    return move | {"face": move["face"] or None}


def _slots_without_a_face(revision: Fields) -> Fields:
    rows = [[[rack, face or None, sku], n] for (rack, face, sku), n in revision["reserved"]]
    return revision | {"reserved": rows}


def _none_in_the_future(stamps: Sequence[str], entity: Fields) -> Fields:
    """Version 1 believed a time that was later than the moment at which it heard of it."""
    return entity | {name: [min(entity[name]), entity[name][1]] for name in stamps}


def _perhaps_asked_for(order: Fields) -> Fields:
    return order | {"asked": True}


def _without_ignored_field(notice: Fields) -> Fields:
    """Version 2 had a kind of notice for a field whose value did not fit."""
    return notice | {"kind": "ignored_event"} if notice["kind"] == "ignored_field" else notice


def _with_buffered(assignment: Fields) -> Fields:
    """Version 2 had another name for the confirmations that wait for their sequence."""
    return {"buffered" if name == "overtakers" else name: it for name, it in assignment.items()}


STEPS: dict[int, dict[str, tuple[Step, ...]]] = {
    1: {
        "order": (_perhaps_asked_for,),
        "rack": (_faces_as_rows, partial(_none_in_the_future, ("counted", "switched"))),
        "move": (_without_a_face, partial(_none_in_the_future, ("stamp",))),
        "station": (partial(_none_in_the_future, ("opened", "closed")),),
        "revision": (_slots_without_a_face,),
    },
    2: {"notice": (_without_ignored_field,), "assignment": (_with_buffered,)},
}
"""By the version that the steps read, then by the kind of record."""


def upgraded(kind: str, version: int, data: bytes) -> bytes:
    """The same record's data in the version that this release writes."""
    steps = [step for old in STEPS if old >= version for step in STEPS[old].get(kind, ())]
    if not steps:
        return data
    entity = from_json(data)
    for step in steps:
        entity = step(entity)
    return to_json(entity)
