"""Which faults strike, in which order. The seed fixes this; it cannot fix the services' timing."""

from collections.abc import Iterator
from enum import StrEnum
from itertools import islice
from random import Random
from typing import Literal, NamedTuple

SERVICES = ("allocation", "sequencing")

Moment = Literal["solve", "commit"]
MOMENTS: tuple[Moment, ...] = ("solve", "commit")


class Blow(StrEnum):
    KILL = "kill -9"
    FREEZE = "freeze"
    JOIN = "join"
    LEAVE = "leave"
    TERMINATE = "SIGTERM"
    SABOTAGE = "a solver that raises, fails the checker and overruns"
    BROKER = "kill -9 and restart"
    REFUSAL = "refuse a send"


class Fault(NamedTuple):
    blow: Blow
    target: str
    aim: Moment | None = None

    def __str__(self) -> str:
        return f"{self.target}: {self.blow}" + (f" mid-{self.aim}" if self.aim else "")


def schedule(seed: int, count: int) -> list[Fault]:
    """Rounds of ten, one of each kind. In two rounds each kind strikes both services."""
    return list(islice(_rounds(Random(seed)), count))


def _rounds(random: Random) -> Iterator[Fault]:
    while True:
        sides = [random.randrange(2) for _ in range(6)]
        for flip in (0, 1):
            kill, aimed, freeze, scale, terminate, sabotage = (SERVICES[s ^ flip] for s in sides)
            parts = [
                [Fault(Blow.KILL, kill)],
                [Fault(Blow.KILL, aimed, "solve")],
                [Fault(Blow.KILL, SERVICES[aimed == SERVICES[0]], "commit")],
                [Fault(Blow.FREEZE, freeze, random.choice(MOMENTS))],
                [Fault(Blow.JOIN, scale), Fault(Blow.LEAVE, scale)],
                [Fault(Blow.TERMINATE, terminate, "solve")],
                [Fault(Blow.SABOTAGE, sabotage)],
                [Fault(Blow.BROKER, "broker")],
                [Fault(Blow.REFUSAL, "broker")],
            ]
            random.shuffle(parts)
            yield from (fault for part in parts for fault in part)
