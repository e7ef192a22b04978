"""`python -m load.throughput [PART]...`: exit status 0 only if every target is met."""

import asyncio
import gc
import logging
import sys

import click

from load.broker import any_broker
from load.signals import interrupt_on_termination
from load.throughput.flood import flood
from load.throughput.gateway import gateway_events, guided
from load.throughput.latency import latency, rolling_latency
from load.throughput.rates import burst, copy, sustained
from load.throughput.rig import Figure
from load.throughput.size import size

PARTS = {
    part.__name__: part
    for part in (
        copy,
        burst,
        sustained,
        latency,
        rolling_latency,
        size,
        flood,
        guided,
        gateway_events,
    )
}


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
@click.option(
    "--scale",
    default=1.0,
    type=click.FloatRange(0.01, 1),
    help="A share of the full sizes, for a quick look. Targets are judged only at 1.",
)
def main(parts: tuple[str, ...], scale: float) -> None:
    """Measure the services, each part on fresh processes and topics. By default, every part."""
    interrupt_on_termination()
    gc.set_threshold(100_000)  # The driver's own pauses would count as the services' lag.
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)  # A new topic has no leader at first.
    missed = False
    with any_broker() as address:
        for name in parts or PARTS:
            click.echo(name)
            for figure in asyncio.run(PARTS[name](address, scale)):
                click.echo(_line(figure, judged=scale == 1))
                missed |= figure.missed and scale == 1
    sys.exit(missed)


def _line(figure: Figure, *, judged: bool) -> str:
    whole = isinstance(figure.value, int) or figure.value >= 100
    line = f"  {figure.name:<44}{figure.value:>10,.{0 if whole else 2}f} {figure.unit:<10}"
    if judged and figure.at_most is not None:
        line += f"{'MISSED' if figure.missed else 'met'}: at most {figure.at_most:,g}"
    return line.rstrip()


if __name__ == "__main__":
    main()
