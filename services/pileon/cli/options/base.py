"""Groups of options that several commands share. Each reaches its command as one value."""

from __future__ import annotations

import functools
import inspect
import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from pileon.model import Budget, Rules
    from pileon.model.rules import RackCount

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


class WholeNumber(click.ParamType):  # type: ignore[type-arg]  # Not generic in click 8.2.
    """Like `click.IntRange`, without a range printed beside every option in the help."""

    name = "whole number"

    def __init__(self, least: int, most: int | None = None) -> None:
        self._range = click.IntRange(least, most)
        self._range.name = self.name

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return self._range.convert(value, param, ctx)


FILE = click.Path(dir_okay=False, readable=False, path_type=Path)
COUNT = WholeNumber(0)
POSITIVE = WholeNumber(1)

DEFAULT_TIME_LIMIT = 2.0


def option_group(name: str, build: Callable[..., object], *options: Decorator) -> Decorator:
    """Add `options` to a command, which is passed `build(their values)` as `name`."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(command)
        def gather(*args: Any, **values: Any) -> Any:
            own = {key: values.pop(key) for key in inspect.signature(build).parameters}
            return command(*args, **values, **{name: build(**own)})

        decorated: Callable[..., Any] = gather
        for option in reversed(options):
            decorated = option(decorated)
        return decorated

    return decorate


def _budget(
    time_limit: float | None, iterations: int | None, workers: int | None, seed: int
) -> Budget:
    from pileon.model import Budget

    if time_limit is None:
        time_limit = DEFAULT_TIME_LIMIT if iterations is None else math.inf
    return Budget(time_limit=time_limit, iterations=iterations, workers=workers, seed=seed)


budget_options = option_group(
    "budget",
    _budget,
    click.option(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="For all solving, model building included.  [default: 2, or none with --iterations]",
    ),
    click.option(
        "--iterations",
        type=COUNT,
        metavar="N",
        help="Stop after this many moves of the search. Repeatable with --workers 1.",
    ),
    click.option("--workers", type=POSITIVE, metavar="N", help="Threads.  [default: the CPUs]"),
    click.option("--seed", type=COUNT, default=0, metavar="N", help="Seeds the search."),
)


def _rules(one_face: bool, share_racks: bool, rack_count: RackCount | None, strict: bool) -> Rules:
    from pileon.model import Rules

    return Rules(
        one_face=one_face,
        share_racks=share_racks or rack_count is not None,
        rack_count=rack_count or "pairs",
        strict=strict,
    )


rules_options = option_group(
    "rules",
    _rules,
    click.option("--one-face", is_flag=True, help="Use at most one face of each rack."),
    click.option("--share-racks", is_flag=True, help="Let a rack serve several stations."),
    click.option(
        "--rack-count",
        type=click.Choice(["pairs", "distinct"]),
        help="Share racks, and minimise rack-station pairs (the default) or distinct racks.",
    ),
    click.option("--strict", is_flag=True, help="Make required orders and minimums hard limits."),
)
