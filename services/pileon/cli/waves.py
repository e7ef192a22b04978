"""What `plan` and `allocate` share: from the files to the delivered plan."""

from pileon.cli.options.input import Source
from pileon.cli.options.stations import StationFlags
from pileon.cli.output.files import Outputs
from pileon.files import PlannedFor, Start
from pileon.model import Problem


def load_wave(
    source: Source, stations: StationFlags, outputs: Outputs, default_bins: int | None = None
) -> tuple[Problem, PlannedFor | None]:
    """The problem to solve, and its stations if `check` could not find them in the source."""
    outputs.check(source.paths)
    file = source.read(outputs.note)
    if file.start != Start():
        outputs.note("Open bins and first or fixed visits are for `pileon sequence`; ignored here.")
    flags = stations.for_file(file)
    if file.wave_units is not None:
        limits = "{:,} to {:,} units".format(*file.wave_units)
        outputs.note(
            f"One station takes the file's wave of {limits}."
            if flags != stations
            else f"The station flags replace the file's wave of {limits}."
        )
    problem = flags.apply(file.problem, default_bins)
    if problem == file.problem:
        return problem, None
    return problem, PlannedFor(problem.stations, problem.min_total_orders)
