"""How soon `pileon demo --watch` shows a moving floor: python -m load.demo_start [PILEON]

PILEON is the command to start, such as one that was installed from a wheel. The floor is asked for
twenty times a second. It moves once it shows other visits in hand than it first did.
"""

import json
import re
import subprocess
import time
from contextlib import suppress
from statistics import median
from typing import NamedTuple
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

import click


class Start(NamedTuple):
    """Seconds since the command was started."""

    address: float
    shown: float
    moved: float


def _start(pileon: str) -> Start:
    began, command = time.monotonic(), [pileon, "demo", "--watch", "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            lines = (re.search(r"http://\S+", line) for line in process.stderr or ())
            if (address := next(filter(None, lines), None)) is None:
                raise click.ClickException(f"{pileon} gave no address")
            announced, seen = time.monotonic() - began, dict[frozenset[str], float]()
            while len(seen) < 2:
                if in_hand := _visits_in_hand(address[0]):
                    seen.setdefault(in_hand, time.monotonic() - began)
                time.sleep(0.05)
            return Start(announced, *seen.values())
        finally:
            process.kill()


def _visits_in_hand(address: str) -> frozenset[str]:
    with suppress(HTTPError), build_opener(ProxyHandler({})).open(f"{address}/live") as response:
        stations = json.load(response)["floor"]["stations"]
        return frozenset(each["visits"][0]["visit_id"] for each in stations if each["visits"])
    return frozenset()


@click.command(help=__doc__)
@click.argument("pileon", default="pileon")
@click.option("--runs", type=click.IntRange(1), default=5, show_default=True)
def main(pileon: str, runs: int) -> None:
    _start(pileon)  # This one may have to compile.
    starts = [_start(pileon) for _ in range(runs)]
    for name, seconds in zip(Start._fields, zip(*starts, strict=True), strict=True):
        click.echo(f"{name:8}{median(seconds):5.2f} s ({min(seconds):.2f} to {max(seconds):.2f})")


if __name__ == "__main__":
    main()
