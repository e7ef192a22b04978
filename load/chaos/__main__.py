"""`python -m load.chaos`: exit status 0 only if every guarantee held."""

import logging
import shutil
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import Any

import click

from load.chaos.run import Outcome, Scenario, run
from load.signals import interrupt_on_termination
from load.verifier import Breach

_SHOWN = 20


@click.command(context_settings={"show_default": True})
@click.option("--seed", default=1, type=click.IntRange(0), help="An odd one shares racks.")
@click.option("--faults", default=60, type=click.IntRange(0, 10_000))
@click.option("--orders", default=20_000, type=click.IntRange(100, 1_000_000), help="In all.")
@click.option("--sites", default=4, type=click.IntRange(1, 100))
@click.option("--seconds", default=1800, type=click.IntRange(1), help="Fail after this long.")
def main(**options: Any) -> None:
    """Strike real services on a broker of their own with faults, then verify the public topics."""
    interrupt_on_termination()
    # The driver's own clients would report every attempt to reach a broker that it has killed.
    logging.getLogger("aiokafka").addHandler(logging.NullHandler())
    scenario, began = Scenario(**options), time.monotonic()
    logs = Path(tempfile.mkdtemp(prefix="pileon-chaos-"))
    click.echo(f"{scenario}\nThe services' logs are in {logs}, and stay there if the run fails.")
    try:
        outcome = run(scenario, logs, lambda line: click.echo(f"{_since(began):>6} {line}"))
    except TimeoutError:
        raise click.ClickException(f"the run did not end within {scenario.seconds} s") from None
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
    click.echo(f"{outcome.longest_stop:>7.1f} s  the longest from SIGTERM to exit")
    for line in [text for _, text in outcome.findings[:_SHOWN]] + outcome.troubles[:_SHOWN]:
        click.echo(line)


if __name__ == "__main__":
    main()
