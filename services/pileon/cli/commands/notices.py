from __future__ import annotations

import json
from datetime import UTC, datetime
from typing import TYPE_CHECKING, get_args

import click

from pileon.cli.options import kafka
from pileon.cli.output.terminal import show, tell

if TYPE_CHECKING:
    from pileon_contracts import NoticeCleared, NoticeRaised


def _known(ctx: click.Context, param: click.Parameter, kinds: tuple[str, ...]) -> tuple[str, ...]:
    from pileon_contracts import NoticeKind

    return tuple(click.Choice(get_args(NoticeKind)).convert(kind, param, ctx) for kind in kinds)


@click.command("notices")
@click.option("--site", metavar="SITE", help="Only this site's.")
@click.option(
    "--kind",
    "kinds",
    callback=_known,
    multiple=True,
    metavar="KIND",
    help="Only this kind, such as recount. May be repeated.",
)
@click.option("--all", "history", is_flag=True, help="Also those that were cleared.")
@click.option("-f", "--follow", is_flag=True, help="Go on printing what is raised and cleared.")
@click.option("--json", "as_json", is_flag=True, help="One object a line.")
@kafka.kafka_option
def command(
    site: str | None,
    kinds: tuple[str, ...],
    history: bool,
    follow: bool,
    as_json: bool,
    servers: str | None,
) -> None:
    """Print the open notices, oldest first: what a person should look at."""
    from pileon.streaming.admin.notices import read_notices

    shown = False

    def take(notice: NoticeRaised | NoticeCleared, time: datetime) -> None:
        nonlocal shown
        if site in (None, notice.site_id) and (not kinds or notice.kind in kinds):
            shown = True
            show(
                (_json if as_json else _line)(notice, f"{time.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}")
            )

    kafka.run(read_notices(kafka.connection_to(servers), take, history=history, follow=follow))
    if not shown:
        tell("No notices.")


def _line(notice: NoticeRaised | NoticeCleared, time: str) -> str:
    from pileon_contracts import NoticeRaised

    detail = notice.detail if isinstance(notice, NoticeRaised) else "Cleared."
    return f"{time}  {notice.site_id}  {notice.notice_id}  {notice.kind}  {detail}"


def _json(notice: NoticeRaised | NoticeCleared, time: str) -> str:
    from pileon_contracts import NoticeCleared

    state = {"time": time, "cleared": isinstance(notice, NoticeCleared)}
    return json.dumps(state | notice.model_dump(mode="json"))
