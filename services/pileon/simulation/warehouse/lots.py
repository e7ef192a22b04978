"""Which lot each slot holds, and when that expires."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime, timedelta
from functools import partial
from random import Random

from pileon.model import Face
from pileon.simulation.policy import Policy
from pileon.simulation.scenario import Scenario
from pileon.simulation.warehouse.clock import Clock

_FIRST_EXPIRES_WITHIN = timedelta(days=1)
_BETWEEN_LOTS = timedelta(days=60)
"""Expiry dates are further apart than the usual slack, so that one lot always comes first."""


class Lots:
    """A SKU's slots take its lots in turn. A slot keeps its lot until that expires."""

    def __init__(
        self,
        scenario: Scenario,
        slots: Mapping[str, Sequence[Face]],
        policy: Policy,
        clock: Clock,
        expire: Callable[[Face, str], None],
    ) -> None:
        """`expire` is told each slot whose lot expires, while it still has that lot."""
        self._count, self._slots, self._expire = scenario.lots, slots, expire
        self._policy, self._clock = policy, clock
        self._first: dict[str, float] = {}
        self._numbers: dict[tuple[Face, str], int] = {}
        self._dates: dict[str, datetime] = {}
        luck = Random(f"lots {scenario.seed}")
        for sku, faces in slots.items() if scenario.lots else ():
            self._numbers.update({(face, sku): n % scenario.lots for n, face in enumerate(faces)})
            self._first[sku] = luck.uniform(0, _FIRST_EXPIRES_WITHIN.total_seconds())
            clock.after(self._first[sku], partial(self._end, sku, 0))

    def of(self, face: Face, sku: str) -> tuple[str | None, datetime | None]:
        if (number := self._numbers.get((face, sku))) is None:
            return None, None
        if sku not in self._dates:
            self._dates[sku] = self._policy.moment(self._first[sku])
        return f"L{number + 1}", self._dates[sku] + number * _BETWEEN_LOTS

    def _end(self, sku: str, number: int) -> None:
        for face in self._slots[sku]:
            if self._numbers[face, sku] == number:
                self._expire(face, sku)
                self._numbers[face, sku] += self._count
        self._clock.after(_BETWEEN_LOTS.total_seconds(), partial(self._end, sku, number + 1))
