"""Ids that are near misses of each other."""

import re
from collections.abc import Collection
from functools import lru_cache

_LEADING_ZEROS = re.compile(r"(?<!\d)0+(?=\d)|^0+")


@lru_cache(maxsize=16_384)
def loosely(name: str) -> str:
    """A form of the id that ignores letter case, spaces and leading zeros."""
    return _LEADING_ZEROS.sub("", "".join(name.casefold().split()))


def nearest(name: str, known: Collection[str]) -> str:
    """The known name of which this one is a near miss, or else the name itself."""
    if name in known:
        return name
    loose = loosely(name)
    return next((other for other in known if loosely(other) == loose), name)
