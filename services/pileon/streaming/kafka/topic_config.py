"""The configuration that topics are created with, and the user's changes to it."""

import re

from pileon_contracts import Topic

USUAL_BATCH_BYTES = 1_048_588
"""Kafka's default `max.message.bytes`, which every event and dead letter is sized to fit."""
TUNING = ("segment.bytes", "segment.ms", "min.cleanable.dirty.ratio", "delete.retention.ms")
"""These settings only keep restores short, so they are dropped if a broker refuses them."""

_HOUR_MS = 3_600_000
_EVERY_TOPIC = {"cleanup.policy": "delete", "max.message.bytes": USUAL_BATCH_BYTES}
_PARTICULAR: dict[Topic, dict[str, object]] = {
    # Only closed segments are compacted, and a restore reads whatever has not been.
    Topic.SITE_STATE: {
        "cleanup.policy": "compact",
        "max.message.bytes": 4 * 2**20,
        "segment.bytes": 64 * 2**20,
        "segment.ms": _HOUR_MS,
        "min.cleanable.dirty.ratio": 0.3,
        "delete.retention.ms": _HOUR_MS,
    },
    # A gateway reads this topic from its beginning whenever it starts.
    Topic.TASKS: {"cleanup.policy": "compact", "segment.bytes": 16 * 2**20, "segment.ms": _HOUR_MS},
    Topic.DEAD_LETTERS: {"retention.ms": 30 * 24 * _HOUR_MS},
}
_CHANGE = re.compile(r"((?P<topic>[\w-]+):)?(?P<name>[a-z][\w.-]*)=(?P<value>\S*)")


def configuration_of(topic: Topic, changes: str | None = None) -> dict[str, str]:
    """Raises `ValueError` unless `changes` is a list of `[TOPIC:]NAME=[VALUE]`. The last wins."""
    values = {name: str(it) for name, it in (_EVERY_TOPIC | _PARTICULAR.get(topic, {})).items()}
    for change in changes.split(",") if changes else ():
        if not (match := _CHANGE.fullmatch(change.strip())):
            raise ValueError("give NAME=VALUE or TOPIC:NAME=VALUE, or several separated by commas")
        if match["topic"] not in (None, *Topic):
            raise ValueError(f"there is no topic {match['topic']}; use one of {', '.join(Topic)}")
        if match["topic"] in (None, topic):
            values[match["name"]] = match["value"]
    return {name: value for name, value in values.items() if value}
