"""pileon generate"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from pileon.cli.options.base import COUNT, FILE, POSITIVE, Decorator
from pileon.cli.options.stations import station_options
from pileon.cli.output.files import PICK_LISTS, check_outputs, save
from pileon.cli.output.terminal import BadInput

if TYPE_CHECKING:
    from pileon.model.station_overrides import StationOverrides


def _size(name: str, default: int) -> Decorator:
    help = f"How many {name.replace('skus', 'SKUs')}.  [default: {default}]"
    return click.option(f"--{name}", type=POSITIVE, default=default, metavar="N", help=help)


@click.command("generate")
@_size("orders", 100)
@_size("skus", 100)
@_size("racks", 100)
@click.option("--seed", type=COUNT, default=0, metavar="N", help="The same seed, the same problem.")
@click.option("--miniload", is_flag=True, help="Racks of four SKUs, each with its whole demand.")
@station_options
@click.option(
    "-o", "--output", type=FILE, default="-", help="Save the problem.  [default: print it]"
)
def command(
    orders: int,
    skus: int,
    racks: int,
    seed: int,
    miniload: bool,
    stations: StationOverrides,
    output: Path,
) -> None:
    """Draw a random problem, as JSON, by the recipe in section 7.1 of the paper.

    It has stations only if flags define them.

    \b
      pileon generate --orders 200 --skus 100 --racks 200 --seed 1 -o problem.json
    """
    from pileon.files import problem_to_json
    from pileon.generator import generate

    if output.suffix.lower() in PICK_LISTS:
        raise BadInput(f"{output}: a problem is saved as JSON")
    check_outputs([output])
    problem = generate(orders=orders, skus=skus, racks=racks, seed=seed, miniload=miniload)
    if stations.given:
        problem = stations.apply(problem)
    save(output, f"{problem_to_json(problem)}\n")
