"""Which faults strike, in which order. The seed fixes this; it cannot fix the services' timing."""

from collections.abc import Iterator
from enum import StrEnum
from itertools import islice
from random import Random
from typing import Literal, NamedTuple

SERVICES = ("allocation", "sequencing")
GATEWAY = "gateway"

Moment = Literal["solve", "commit"]
MOMENTS: tuple[Moment, ...] = ("solve", "commit")


class Blow(StrEnum):
    KILL = "kill -9"
    FREEZE = "freeze"
    JOIN = "join"
    LEAVE = "leave"
    TERMINATE = "SIGTERM"
    SABOTAGE = "a solver that raises, fails the checker and overruns"
    BROKER = "kill -9 a leader"
    REFUSAL = "refuse a send"
    GROUP_COORDINATOR = "kill -9 a group's coordinator"
    TRANSACTION_COORDINATOR = "kill -9 a transaction's coordinator"
    FREEZE_BROKER = "freeze a leader"
    ROLL = "rolling restart"
    CUT = "cut between a replica and a leader"
    DELAYED_COMMIT = "delay a commit request into the next transaction"
    REPEATED_COMMIT = "reset a commit request's connection, and deliver both copies"
    KILL_GATEWAY = "kill -9 a replica"
    RESTART_STATIONS = "restart"


OF_SEVERAL_BROKERS = (
    Blow.GROUP_COORDINATOR,
    Blow.TRANSACTION_COORDINATOR,
    Blow.FREEZE_BROKER,
    Blow.ROLL,
    Blow.CUT,
)
BROKER_BLOWS = (Blow.BROKER, *OF_SEVERAL_BROKERS)
LATE_COMMITS = (Blow.DELAYED_COMMIT, Blow.REPEATED_COMMIT)
"""They need relays, which only a run on several brokers has."""


class Fault(NamedTuple):
    blow: Blow
    target: str
    aim: Moment | None = None

    def __str__(self) -> str:
        return f"{self.target}: {self.blow}" + (f" mid-{self.aim}" if self.aim else "")


def schedule(seed: int, count: int, brokers: int = 1) -> list[Fault]:
    """Rounds of twelve, one of each kind. In two rounds each kind strikes both services.

    With several brokers, those two rounds also share one of each of `OF_SEVERAL_BROKERS`, and
    each round has both `LATE_COMMITS`.
    """
    return list(islice(_rounds(Random(seed), brokers), count))


def _rounds(random: Random, brokers: int) -> Iterator[Fault]:
    while True:
        sides = [random.randrange(2) for _ in range(6)]
        more = random.sample(OF_SEVERAL_BROKERS, len(OF_SEVERAL_BROKERS)) if brokers > 1 else []
        late = LATE_COMMITS if brokers > 1 else ()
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
                [Fault(Blow.KILL_GATEWAY, GATEWAY)],
                [Fault(Blow.RESTART_STATIONS, "stations")],
                *([Fault(it, at)] for it, at in zip(late, (aimed, SERVICES[0]), strict=False)),
                *([Fault(it, kill if it is Blow.CUT else "broker")] for it in more[flip::2]),
            ]
            random.shuffle(parts)
            yield from (fault for part in parts for fault in part)
