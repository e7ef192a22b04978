"""What the commands that serve the floor page share."""

import os
import sys
import webbrowser
from collections.abc import Callable
from typing import Any, TypeVar

import click

from pileon.cli.output.terminal import BadInput, tell

Command = TypeVar("Command", bound=Callable[..., Any])

SPEED = 10.0


def watch_options(command: Command) -> Command:
    port = click.option(
        "--port",
        type=click.IntRange(0, 65535),
        metavar="N",
        help="With --watch: the page's port on 127.0.0.1.  [default: 8800, or else a free one]",
    )
    watch = click.option("--watch", is_flag=True, help="Show the floor live, in a browser.")
    return watch(port(command))


def check_watch(watch: bool, port: int | None, servers: str | None) -> None:
    if port is not None and not watch:
        raise BadInput("--port needs --watch")
    if watch and servers is not None:
        raise BadInput("--watch runs in memory; with --kafka, the service has /sites/SITE/floor")


def announce_floor(address: str) -> None:
    tell(f"The floor is at {address} (Ctrl-C stops it).")
    # With no display, a browser made of text would take over the terminal.
    graphical = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys()
    if sys.stderr.isatty() and graphical:
        webbrowser.open(address)
