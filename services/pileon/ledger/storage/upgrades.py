"""Brings the data of a state record from each released version to the next.

A field that is new in a version needs no step if its default is right for older records.
"""

from collections.abc import Callable
from typing import Any

from pydantic_core import from_json, to_json

Fields = dict[str, Any]
Step = Callable[[Fields], Fields]


def _rack_faces_as_rows(rack: Fields) -> Fields:
    """Version 1 wrote "" for no face, here as an object's key."""
    return rack | {"base": [[face or None, units] for face, units in rack["base"].items()]}


def _move_without_a_face(move: Fields) -> Fields:
    return move | {"face": move["face"] or None}


def _slots_without_a_face(revision: Fields) -> Fields:
    rows = [[[rack, face or None, sku], units] for (rack, face, sku), units in revision["reserved"]]
    return revision | {"reserved": rows}


STEPS: dict[int, dict[str, Step]] = {
    1: {
        "rack": _rack_faces_as_rows,
        "move": _move_without_a_face,
        "revision": _slots_without_a_face,
    }
}
"""By the version that a step reads, then by the kind of record."""


def upgraded(kind: str, version: int, data: bytes) -> bytes:
    """The same record's data in the version that this release writes."""
    for old, steps in STEPS.items():
        if old >= version and kind in steps:
            data = to_json(steps[kind](from_json(data)))
    return data
