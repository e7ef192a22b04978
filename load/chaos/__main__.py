"""`python -m load.chaos`: exit status 0 only if every guarantee held."""

from functools import partial
from typing import Any

import click

from load.chaos.command import conduct
from load.chaos.run import Scenario, run
from load.chaos.warehouse import ROLLING_STATIONS


@click.command(context_settings={"show_default": True})
@click.option("--seed", default=1, type=click.IntRange(0), help="An odd one shares racks.")
@click.option("--faults", default=50, type=click.IntRange(0, 10_000))
@click.option(
    "--orders",
    type=click.IntRange(100, 1_000_000),
    help="In all.  [default: 140 for each fault, and 20,000 at least]",
)
@click.option("--sites", default=4, type=click.IntRange(1, 100))
@click.option("--planning", default="mixed", type=click.Choice(list(ROLLING_STATIONS)))
@click.option("--brokers", default=3, type=click.Choice([1, 3]), help="Three need Java.")
@click.option(
    "--seconds",
    type=click.IntRange(1),
    help="Fail after this long.  [default: a minute for each fault, and an hour at least]",
)
def main(**options: Any) -> None:
    """Strike real services on brokers of their own with faults, then verify the public topics."""
    options["orders"] = options["orders"] or max(20_000, 140 * options["faults"])
    options["seconds"] = options["seconds"] or 60 * max(60, options["faults"])
    click.echo(scenario := Scenario(**options))
    conduct(partial(run, scenario))


if __name__ == "__main__":
    main()
