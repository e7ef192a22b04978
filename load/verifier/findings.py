"""What the verifier can find."""

from enum import StrEnum
from typing import NamedTuple


class Breach(StrEnum):
    ORDER_LOST = "orders lost"
    ORDER_TWICE = "orders assigned twice"
    UNIT_TWICE = "units promised twice"
    SEQUENCE_TWICE = "duplicate sequences"
    SEQUENCE_LOST = "sequences missing or out of order"
    NO_REPLAY = "sequences that do not replay"
    BIN_LOST = "started orders parted from their bins"
    PROTOCOL = "breaches of the protocol for waves, rolling or guided stations"
    EQUIPMENT = "breaches of skills or totes"
    EVENT_TWICE = "other duplicate events"
    DEAD_LETTER = "dead letters"


class Finding(NamedTuple):
    kind: Breach
    text: str
