"""The options that choose a solver. The names are repeated here so that help needs no solver."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import click

from pileon.cli.options.base import COUNT, POSITIVE, Decorator

if TYPE_CHECKING:
    from pileon.model import Rules

ALLOCATION_METHODS = ("auto", "exact", "spb", "pio", "portfolio")
SEQUENCING_METHODS = ("auto", "prsf", "prsf1", "portfolio")


def method_option(flag: str, methods: tuple[str, ...], help: str) -> Decorator:
    choice = click.Choice(list(dict.fromkeys(methods)), case_sensitive=False)
    return click.option(flag, type=choice, default="auto", help=f"{help}  [default: auto]")


def note_unused_tau(method: str, tau: int, note: Callable[[str], None]) -> None:
    if tau != 1 and method not in ("pio", "portfolio"):
        note("--tau is for --method pio and portfolio; ignored here.")


def may_share(rules: Rules, no_share_racks: bool) -> bool:
    """Whether racks are shared where no other way is found to place every order."""
    if no_share_racks and rules.share_racks:
        raise click.UsageError("--no-share-racks contradicts --share-racks and --rack-count")
    return not no_share_racks


no_share_option = click.option(
    "--no-share-racks", is_flag=True, help="Never share a rack, even if that leaves orders out."
)
tau_option = click.option(
    "--tau",
    type=POSITIVE,
    default=1,
    metavar="N",
    help="Stations that pio settles in each step.  [default: 1]",
)
max_revisits_option = click.option(
    "--max-revisits", type=COUNT, metavar="M", help="Times that one rack may come back."
)
