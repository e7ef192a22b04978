"""A state record's key, and the version around its data."""

from pydantic_core import from_json, to_json

from pileon.ledger.storage.upgrades import upgraded

VERSION = 3
_OPENINGS = {version: b'{"version":%d,"data":' % version for version in range(VERSION, 0, -1)}


class StateError(Exception):
    """A state record that this release cannot read."""


def encode(site_id: str, kind: str, name: str, data: bytes | None) -> tuple[bytes, bytes | None]:
    return to_json((site_id, kind, name)), data and b"%b%b}" % (_OPENINGS[VERSION], data)


def decode(key: bytes, value: bytes) -> tuple[str, str, bytes]:
    """The record's kind, its name, and its data in the version that this release writes."""
    _, kind, name = from_json(key)
    version = _version_of(key, value)
    return kind, name, upgraded(kind, version, value[len(_OPENINGS[version]) : -1])


def site_of(key: bytes, value: bytes | None) -> str:
    """The site of a state record. Raises `StateError` unless this release reads its version."""
    try:
        site_id, _, _ = from_json(key)
        if value is not None:
            _version_of(key, value)
    except (KeyError, TypeError, ValueError):
        raise StateError(f"state record {key!r} was not written by Pileon") from None
    return str(site_id)


def _version_of(key: bytes, value: bytes) -> int:
    for version, opening in _OPENINGS.items():
        if value.startswith(opening):
            return version
    raise StateError(
        f"state record {key!r} has version {from_json(value)['version']!r}, and this release reads "
        f"only 1 to {VERSION}; run the release that wrote it, or a later one"
    )
