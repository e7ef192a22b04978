"""The options that choose a solver. The names are repeated here so that help needs no solver."""

from collections.abc import Callable

import click

from pileon.cli.options.base import COUNT, POSITIVE, Decorator

ALLOCATION_METHODS = ("auto", "exact", "spb", "pio", "portfolio")
SEQUENCING_METHODS = ("auto", "prsf", "prsf1", "portfolio")


def method_option(flag: str, methods: tuple[str, ...], help: str) -> Decorator:
    choice = click.Choice(list(dict.fromkeys(methods)), case_sensitive=False)
    return click.option(flag, type=choice, default="auto", help=f"{help}  [default: auto]")


def note_unused_tau(method: str, tau: int, note: Callable[[str], None]) -> None:
    if tau != 1 and method not in ("pio", "portfolio"):
        note("--tau is for --method pio and portfolio; ignored here.")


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
