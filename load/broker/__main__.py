"""`make kafka`: run a broker until interrupted."""

import signal
from contextlib import suppress

import click

from load.broker import ADDRESS_VARIABLE, Broker, BrokerError


@click.command()
@click.option("--port", type=click.IntRange(1, 65535), help="A loopback port. Default: a free one.")
def main(port: int | None) -> None:
    """Run Apache Kafka until interrupted. Its data is deleted when it stops."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt), Broker(port=port) as broker:
            click.echo("Kafka is up; Ctrl-C stops it. In another shell:\n")
            click.echo(f"  export PILEON_KAFKA_BOOTSTRAP_SERVERS={broker.address}")
            click.echo(f"  export {ADDRESS_VARIABLE}={broker.address}")
            signal.pause()
    except BrokerError as error:
        raise click.ClickException(str(error)) from None


main()
