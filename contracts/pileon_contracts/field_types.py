"""Times, and the fields of optional features, as events and their parts declare them."""

import re
from datetime import UTC, datetime
from typing import Annotated, TypeVar

from pydantic import AfterValidator, AwareDatetime, BeforeValidator, Field, WithJsonSchema

EARLIEST = datetime(1970, 1, 1, tzinfo=UTC)
LATEST = datetime(3000, 1, 1, tzinfo=UTC)
_DATE = re.compile(r"\d{4}-\d\d-\d\d")

# The test runs for each such field of each line that is written, and a lambda would be slower.
UNLESS_EMPTY = Field(exclude_if=(None, ()).__contains__)
"""For the fields of an optional feature: those who do not use it never see them."""


def _written_out(value: object) -> object:
    """Left alone, pydantic takes digits for a Unix time and guesses their unit."""
    if isinstance(value, datetime) or (isinstance(value, str) and value[4:5] == "-"):
        return value
    raise ValueError("a time is written like 2026-01-05T09:00:00Z")


def _in_range(moment: datetime) -> datetime:
    # Comparing across zones is slow, and only the years at the ends need it.
    if not (EARLIEST.year < moment.year < LATEST.year - 1 or EARLIEST <= moment < LATEST):
        raise ValueError(f"the year must be from {EARLIEST.year} to {LATEST.year - 1}")
    return moment


def _from_midnight(value: object) -> object:
    """A date with no time stands for its first moment in UTC."""
    return f"{value}T00:00:00Z" if isinstance(value, str) and _DATE.fullmatch(value) else value


Item = TypeVar("Item")
Omissible = Annotated[Item | None, UNLESS_EMPTY]
"""An optional field that is not written when it has no value."""
Many = Annotated[tuple[Item, ...], Field(fail_fast=True)]
Moment = Annotated[
    AwareDatetime, Field(strict=False), BeforeValidator(_written_out), AfterValidator(_in_range)
]
ExpiryTime = Annotated[
    Moment,
    BeforeValidator(_from_midnight),
    WithJsonSchema({"type": "string", "anyOf": [{"format": "date-time"}, {"format": "date"}]}),
]
