"""pileon report"""

from pathlib import Path

import click

from pileon.cli.options.base import FILE
from pileon.cli.output.files import PICK_LISTS, check_outputs, save, save_report
from pileon.cli.output.terminal import tell


@click.command("report")
@click.argument("path", type=FILE, metavar="PLAN")
@click.option(
    "-o",
    "--output",
    type=FILE,
    metavar="FILE.html",
    help="A name that ends in .csv, .tsv or .xlsx gives the pick list.  [default: PLAN as .html]",
)
def command(path: Path, output: Path | None) -> None:
    """Draw a saved plan as one self-contained HTML page.

    \b
      pileon report plan.json -o plan.html
    """
    from pileon.files import plan_to_bytes, read_plan_file

    plan = read_plan_file(path, note=tell).plan
    output = output or path.with_suffix(".html")
    check_outputs([output], [path])
    if output.suffix.lower() in PICK_LISTS:
        save(output, plan_to_bytes(plan, output.suffix))
    else:
        save_report(output, plan)
