from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from typing import TYPE_CHECKING

import click

from pileon.cli.options import kafka
from pileon.cli.options.base import option_group
from pileon.cli.output.terminal import BadInput, show, tell

if TYPE_CHECKING:
    from pileon.streaming.admin.dead_letters import Letter


@dataclass(frozen=True)
class Selection:
    ids: tuple[str, ...] = ()
    reason: str | None = None
    topic: str | None = None

    def visit(self, servers: str | None, take: Callable[[Letter], None]) -> int:
        from pileon.streaming.admin.dead_letters import read_letters

        return kafka.run(read_letters(kafka.connection_to(servers), take, **asdict(self)))


selection_options = option_group(
    "selection",
    Selection,
    click.argument("ids", nargs=-1, metavar="[ID]..."),
    click.option("--reason", metavar="CODE", help="Only letters whose reason has this code."),
    click.option("--topic", metavar="NAME", help="Only letters from this topic, such as orders."),
)


@click.group("dead-letters", invoke_without_command=True)
@click.pass_context
def command(context: click.Context) -> None:
    """List or replay the records that the services refused. By itself, it lists them."""
    if context.invoked_subcommand is None:
        _list(Selection(), None, as_json=False)


@command.command("list")
@selection_options
@click.option("--json", "as_json", is_flag=True, help="One object a line, with the record's value.")
@kafka.kafka_option
def list_letters(selection: Selection, as_json: bool, servers: str | None) -> None:
    """Show each letter's id, time, origin and reason, oldest first."""
    _list(selection, servers, as_json=as_json)


@command.command()
@selection_options
@click.option("--all", "everything", is_flag=True, help="Every letter.")
@kafka.kafka_option
def replay(selection: Selection, everything: bool, servers: str | None) -> None:
    """Send letters back to their topics, unchanged.

    A letter stays in the list. One that is refused again becomes a new letter, and one that has
    already been taken is ignored as a repeat.
    """
    from pileon.model.totals import counted
    from pileon.streaming.admin import dead_letters

    if everything == (selection != Selection()):
        raise BadInput("name the letters by id, --reason or --topic, or else give --all")
    letters: list[Letter] = []
    selection.visit(servers, letters.append)
    sendable = [letter for letter in letters if not letter.obstacle]
    kafka.run(dead_letters.replay(kafka.connection_to(servers), sendable))
    show(f"Replayed {counted(len(sendable), 'letter')}.")
    for letter in letters:
        if letter.obstacle:
            tell(f"{letter.id} was not replayed: {letter.obstacle}.")
    if len(sendable) < len(letters):
        raise click.exceptions.Exit(1)


def _list(selection: Selection, servers: str | None, *, as_json: bool) -> None:
    if not selection.visit(servers, _show_json if as_json else _show_line):
        tell("No dead letters.")


def _show_line(letter: Letter) -> None:
    show(f"{letter.id}  {_time(letter)}  {letter.origin}  {letter.reason}")


def _show_json(letter: Letter) -> None:
    value = letter.record.value
    fields = {
        "id": letter.id,
        "time": _time(letter),
        "origin": letter.origin,
        "reason": letter.reason,
        "value": None if value is None else value.decode(errors="backslashreplace"),
    }
    show(json.dumps(fields))


def _time(letter: Letter) -> str:
    return f"{datetime.fromtimestamp(letter.record.timestamp, UTC):%Y-%m-%dT%H:%M:%SZ}"
