"""What the commands of this package share. Each exits with 0 only if every guarantee held."""

import logging
import shutil
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import click

from load.chaos.shift import Outcome, Say
from load.signals import interrupt_on_termination
from load.verifier import Breach

_SHOWN = 20

CHECKOUT = click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path)


def require_checkout(release: Path) -> None:
    """Else Python would find the installed release, and the run would prove nothing."""
    if not (release / "services" / "pileon" / "__main__.py").is_file():
        raise click.UsageError(f"{release} is not a checkout of Pileon")


def conduct(play: Callable[[Path, Say], Outcome]) -> None:
    """`play` is given a folder for logs and a way to tell of its progress."""
    interrupt_on_termination()
    # The driver's own clients would report every attempt to reach a broker that it has killed.
    for name in ("aiokafka", "pileon"):
        logging.getLogger(name).addHandler(logging.NullHandler())
    logs, began = Path(tempfile.mkdtemp(prefix="pileon-chaos-")), time.monotonic()
    click.echo(f"The services' logs are in {logs}, and stay there if the run fails.")
    try:
        outcome = play(logs, lambda line: click.echo(f"{_since(began):>6} {line}"))
    except TimeoutError:
        raise click.ClickException(f"the run had not ended after {_since(began)}") from None
    _report(outcome)
    if outcome.findings or outcome.troubles:
        click.echo(f"FAILED after {_since(began)}")
        sys.exit(1)
    shutil.rmtree(logs)
    click.echo(f"Passed in {_since(began)}")


def _since(began: float) -> str:
    return f"{time.monotonic() - began:.0f} s"


def _report(outcome: Outcome) -> None:
    found = Counter(finding.kind for finding in outcome.findings)
    rows = [("faults", outcome.faults), *sorted(outcome.counts.items())]
    for name, count in (*rows, *((kind, found[kind]) for kind in Breach)):
        click.echo(f"{count:>9,}  {name}")
    click.echo(f"{outcome.longest_wait:>7.1f} s  the longest wait for an order's first status")
    click.echo(f"{outcome.longest_stop:>7.1f} s  the longest from SIGTERM to exit")
    for line in [text for _, text in outcome.findings[:_SHOWN]] + outcome.troubles[:_SHOWN]:
        click.echo(line)
