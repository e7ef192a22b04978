"""Text for a terminal. Whatever came from a user's file is shown and never obeyed."""

import os
import sys

import click

from pileon.text import printable


def emit(content: str | bytes, *, err: bool = False) -> None:
    """A reader that stops listening, such as `head`, costs neither the files nor the status."""
    try:
        click.echo(content, nl=False, err=err)
    except BrokenPipeError:
        with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), (sys.stderr if err else sys.stdout).fileno())


def show(line: str = "") -> None:
    """One line of a command's result, on standard output."""
    emit(f"{printable(line)}\n")


def tell(line: str) -> None:
    """One line about the run, on standard error, where it cannot spoil `--json`."""
    emit(f"{printable(line)}\n", err=True)


class _Failure(click.ClickException):
    def format_message(self) -> str:
        return printable(self.message)


class NoPlan(_Failure):
    exit_code = 1


class BadInput(_Failure):
    exit_code = 2


def announce_compiling() -> None:
    """Say so, once, if a solver turns out to need compiling."""
    from pileon.solvers.engines.compiled import on_compile

    pending = ["Compiling the solvers. This happens once; later runs start at once."]
    on_compile(lambda: tell(pending.pop()) if pending else None)
