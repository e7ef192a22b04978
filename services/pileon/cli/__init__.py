"""The pileon command. A subcommand's module is imported only when that subcommand is asked for."""

import io
import sys
from importlib import import_module
from typing import Any

import click

from pileon.cli.output.terminal import BadInput, NoPlan

SUMMARIES = {
    "demo": "Run a small warehouse through both services.",
    "plan": "Allocate and sequence one wave.",
    "allocate": "Give orders and racks to stations.",
    "sequence": "Order the rack visits of one station.",
    "check": "Replay a plan against its problem.",
    "report": "Draw a plan as one HTML page.",
    "generate": "Draw a random problem by the paper's recipe.",
    "simulate": "Compare policies in a simulated warehouse.",
    "sandbox": "Run the services and the gateway in memory.",
    "serve": "Run the allocation, sequencing or gateway service.",
    "topics": "Create or verify the Kafka topics.",
    "publish": "Send a problem to Kafka as events.",
    "export": "Write a running site as a problem file.",
    "notices": "Print or follow what a person should look at.",
    "dead-letters": "Work with the records that the services refused.",
}


class _Root(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(SUMMARIES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in SUMMARIES:
            return None
        command: click.Command = import_module(
            f"{__name__}.commands.{cmd_name.replace('-', '_')}"
        ).command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(SUMMARIES.items()))

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError):
            raise
        except Exception as error:
            if (explained := _explain(error)) is None:
                raise
            raise explained from error


def _explain(error: Exception) -> click.ClickException | None:
    """The message and exit status for an error that is not a fault of the program."""
    from pileon.model import InputError, InvalidPlanError

    if isinstance(error, OSError) and error.filename is not None:
        return BadInput(f"{error.filename}: {error.strerror}")
    if isinstance(error, InputError | OSError):
        return BadInput(str(error))
    if isinstance(error, InvalidPlanError):
        return NoPlan(f"the plan is not valid: {error}")
    return None


@click.group(
    cls=_Root, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(package_name="pileon", message="pileon %(version)s")
def main() -> None:
    """Plan a robotic goods-to-person warehouse with the fewest rack visits.

    Exit status: 0 with a plan, 1 with none, 2 for bad input.
    """
    # A terminal that cannot show a character must not cost the user a finished plan.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
