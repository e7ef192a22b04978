"""Which pages may hold a digest, in eight bytes for each: a dict would take over a hundred."""

from collections import defaultdict
from collections.abc import Iterable

_BUCKET_DIGITS, _TAG_DIGITS = 3, 8
_TAG = slice(_BUCKET_DIGITS, _BUCKET_DIGITS + _TAG_DIGITS)
_TAG_BYTES = _NUMBER_BYTES = 4
_ENTRY_BYTES = _TAG_BYTES + _NUMBER_BYTES


class PageIndex:
    """A digest's first hex digits choose a bucket, and its next are its tag there.

    Pages leave in the order in which they came, so their entries are always the first.
    """

    def __init__(self) -> None:
        self._buckets: defaultdict[str, bytearray] = defaultdict(bytearray)

    def add(self, number: int, digests: Iterable[str]) -> None:
        page = number.to_bytes(_NUMBER_BYTES)
        for digest in digests:
            self._buckets[digest[:_BUCKET_DIGITS]] += bytes.fromhex(digest[_TAG]) + page

    def remove_oldest(self, digests: Iterable[str]) -> None:
        for digest in digests:
            bucket = self._buckets[name := digest[:_BUCKET_DIGITS]]
            del bucket[:_ENTRY_BYTES]
            if not bucket:
                del self._buckets[name]

    def pages_for(self, digest: str) -> list[int]:
        """The newest first. Very rarely one has only a digest that begins alike."""
        pages = []
        if bucket := self._buckets.get(digest[:_BUCKET_DIGITS]):
            tag, end = bytes.fromhex(digest[_TAG]), len(bucket)
            while (at := bucket.rfind(tag, 0, end)) >= 0:
                if at % _ENTRY_BYTES == 0:
                    pages.append(int.from_bytes(bucket[at + _TAG_BYTES : at + _ENTRY_BYTES]))
                end = at + _TAG_BYTES - 1
        return pages
