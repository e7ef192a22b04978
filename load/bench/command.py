"""The benchmark command."""

import re
from collections.abc import Sequence
from pathlib import Path

import click

from load.bench import tables
from load.bench.cases import Case
from load.bench.journal import Journal
from load.bench.measure import WAVE_METHODS, Result, Run, measure, methods_for
from load.bench.suites import SUITES, suite_named
from pileon.model import InputError

_SUITE_LIST = "\n".join(f"{name:20} {suite.about}" for name, suite in SUITES.items())
_HELP = f"""Run the solvers on each SUITE, and print Markdown tables of the results.

\b
{_SUITE_LIST}

With no SUITE, all run but the two longest, allocation and sequencing.

A SUITE may also be a CSV file that lists your own cases. Its columns are file (a problem, relative
to the list) and any of stations, capacity, min_units, max_units, bins and best_racks. A case with
bins alone is sequenced; the others are allocated.

Allocation cases take the methods {", ".join(WAVE_METHODS)}. The last three count visits: plan is
`pileon plan`, apart allocates for racks alone and then sequences, and dispatch is the simulator's
dispatching rule. Sequencing cases take the sequencing methods, and search, which is auto before
CP-SAT finishes the orders early.
"""
_DEFAULT_SUITES = [name for name in SUITES if name not in ("allocation", "sequencing")]
_FILE = click.Path(dir_okay=False, path_type=Path)
_COUNT = click.IntRange(0)


@click.command(help=_HELP)
@click.argument("names", metavar="[SUITE]...", nargs=-1)
@click.option(
    "--method",
    "-m",
    "methods",
    multiple=True,
    metavar="NAME[:SECONDS,...]",
    help="A method, optionally with its own time limits. Repeatable. Default: the suite's.",
)
@click.option(
    "--time-limit",
    "-t",
    "time_limits",
    multiple=True,
    type=click.FloatRange(0, min_open=True),
    help="Seconds for each case. Repeatable. Default: the suite's.",
)
@click.option("--only", default="", metavar="TEXT", help="Only cases whose name has these words.")
@click.option("--draw", type=_COUNT, default=0, help="The seed of the generated problems.")
@click.option("--seed", type=_COUNT, default=0, help="The seed of the solvers.")
@click.option("--workers", type=click.IntRange(1), help="Threads for each solve.")
@click.option("--tau", type=click.IntRange(1), default=1, help="Stations in each step of pio.")
@click.option("--max-revisits", type=_COUNT, help="Revisits allowed for each rack.")
@click.option("--results", type=_FILE, default=".cache/bench.jsonl", show_default=True)
@click.option("--resume", is_flag=True, help="Use what --results holds, and run only the rest.")
@click.option("--each", is_flag=True, help="Also print a table with a row for each case.")
@click.option("--plot", type=_FILE, help="Draw the first suite's racks against time in this image.")
def command(
    names: tuple[str, ...],
    methods: tuple[str, ...],
    time_limits: tuple[float, ...],
    only: str,
    draw: int,
    results: Path,
    resume: bool,
    each: bool,
    plot: Path | None,
    **settings: int,
) -> None:
    try:
        jobs = []
        for name in names or _DEFAULT_SUITES:
            suite = suite_named(name)
            words = re.compile(rf"(?<!\w){re.escape(only)}(?!\w)" if only else "")
            cases = [case for case in suite.cases(draw) if words.search(case.name)]
            if not cases:
                raise InputError(f"no case of {name} has {only!r} in its name")
            runs = _runs(methods or suite.methods, time_limits or suite.time_limits, settings)
            _check_methods(name, cases, runs)
            jobs.append((name, cases, runs))
        journal = Journal(results, resume=resume)
        for number, (name, cases, runs) in enumerate(jobs):
            found = _run_suite(name, cases, runs, journal)
            click.echo(f"\n## {name}: {len(cases)} cases\n\n{tables.summary(cases, found)}\n")
            if each:
                click.echo(tables.each_case(cases, found) + "\n")
            if plot and number == 0:
                from load.bench.plot import draw as draw_plot

                draw_plot(cases, found, plot)
    except (InputError, OSError) as error:
        raise click.UsageError(str(error)) from None


def _runs(methods: Sequence[str], limits: Sequence[float], settings: dict[str, int]) -> list[Run]:
    runs = []
    for text in methods:
        method, _, own = text.partition(":")
        if own and not re.fullmatch(r"\d*\.?\d+(,\d*\.?\d+)*", own):
            raise InputError(f"{text!r} should look like auto or auto:0.2,2")
        seconds = map(float, own.split(",")) if own else limits
        runs += [Run(method, float(limit), **settings) for limit in seconds]
    return list(dict.fromkeys(runs))


def _check_methods(name: str, cases: Sequence[Case], runs: Sequence[Run]) -> None:
    for known in {methods_for(case) for case in cases}:
        for run in runs:
            if run.method not in known:
                raise InputError(f"{name} has no method {run.method!r}; use {', '.join(known)}")


def _run_suite(
    name: str, cases: Sequence[Case], runs: Sequence[Run], journal: Journal
) -> tables.Results:
    found: dict[Run, list[Result]] = {run: [] for run in runs}
    for number, case in enumerate(cases, 1):
        for run in runs:
            where = f"[{name} {number}/{len(cases)}] {case.name}"
            click.echo(f"{where}; {run.method}, {run.time_limit:g} s: ", nl=False, err=True)
            if (result := journal.find(case, run)) is None:
                result = measure(case, run)
                journal.save(case, run, result)
            took = "" if result.seconds is None else f" in {result.seconds:.2f} s"
            click.echo(tables.brief(result) + took, err=True)
            found[run].append(result)
    return found
