from contextlib import suppress

import click


@click.command("sandbox")
@click.option("--demo", is_flag=True, help="Start with racks, orders and two guided stations.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    help="The port to listen on; 0 takes a free one.  [default: 8082]",
)
def command(demo: bool, port: int | None) -> None:
    """Run the services and the gateway in memory, with no broker, until Ctrl-C.

    It has the gateway's routes, the picker's screen and the floor page, and reads the same PILEON_*
    environment variables as the services. Nothing is kept when it stops.
    """
    import asyncio

    from pileon.planner import pipeline
    from pileon.planner.settings import PlanningSettings
    from pileon.settings import load
    from pileon.solvers import sequencing
    from pileon.streaming.gateway.sandbox import DEMO_SITE, DEMO_STATIONS, Sandbox, demo_events
    from pileon.streaming.main import DEFAULT_PORTS, listen
    from pileon.streaming.settings import Settings
    from pileon.text import printable

    settings = load(Settings)
    sandbox = Sandbox(settings, load(PlanningSettings), lambda line: click.echo(printable(line)))
    host = settings.http_host
    usual_port = settings.http_port or DEFAULT_PORTS["gateway"]
    with listen(host, usual_port if port is None else port) as listener:
        click.echo("Loading the solvers. The first start compiles them, which takes a minute.")
        pipeline.warm_up()
        sequencing.warm_up()
        address = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
        site, station = (DEMO_SITE, DEMO_STATIONS[0]) if demo else ("SITE", "STATION")
        click.echo(f"The sandbox is listening on {address}")
        click.echo(f"  Picker's screen  {address}/v1/sites/{site}/stations/{station}/screen")
        click.echo(f"  Floor page       {address}/sites/{site}/floor")
        with suppress(KeyboardInterrupt):
            asyncio.run(sandbox.serve(listener, demo_events() if demo else ()))
