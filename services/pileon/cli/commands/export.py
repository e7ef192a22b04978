from pathlib import Path

import click

from pileon.cli.options import kafka
from pileon.cli.output.terminal import tell


@click.command("export")
@click.option("--site", default="main", show_default=True, help="The site to export.")
@click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False, allow_dash=True, path_type=Path),
    required=True,
    metavar="FILE",
    help="The problem file to write, or - for standard output.",
)
@kafka.kafka_option
def command(site: str, output: Path, servers: str | None) -> None:
    """Write a site's unfinished orders, its stock and its open stations as a problem file.

    It reads the state topic and not the allocation service, so it holds up no event. Orders have
    the lines that are still to be picked, and the stock includes what is reserved for them.
    """
    from pileon.cli.output.files import check_outputs, save
    from pileon.files.problems import problem_to_json
    from pileon.files.text import collector_paused
    from pileon.model.totals import counted
    from pileon.streaming.admin.export import problem_of, read_state

    check_outputs([output])
    records = kafka.run(read_state(kafka.connection_to(servers), site))
    with collector_paused():
        problem, left_out = problem_of(site, records)
        text = problem_to_json(problem)
    tell(
        f"Site {site} has {counted(len(problem.orders), 'order')}, "
        f"{counted(len(problem.racks), 'rack')} and {counted(len(problem.stations), 'station')}."
    )
    for (noun, why), count in left_out.items():
        tell(f"Left out {counted(count, noun)} {why}.")
    save(output, text)
