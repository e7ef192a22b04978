"""The plot of racks against time."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from load.bench.cases import Case
from load.bench.tables import Results


def draw(cases: Sequence[Case], results: Results, path: Path) -> None:
    """A hollow point is a run in which some case missed a minimum, and so used too few racks."""
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for method in dict.fromkeys(run.method for run in results):
        runs = sorted((run for run in results if run.method == method), key=lambda r: r.time_limit)
        totals = [sum(result.cost for result in results[run]) for run in runs]
        [line] = axes.plot([run.time_limit for run in runs], totals, marker="o", label=method)
        for run, total in zip(runs, totals, strict=True):
            if not all(result.complete for result in results[run]):
                axes.plot(run.time_limit, total, "o", color=line.get_color(), mfc="white")
    sequenced = any(result.visits for each in results.values() for result in each)
    if not sequenced and all(case.reference.racks for case in cases):
        listed = isinstance(cases[0].source, Path)
        label = "best known" if listed else "the paper's best at 300 s, on its own draws"
        total = sum(case.reference.racks or 0 for case in cases)
        axes.axhline(total, color="grey", linestyle="--", label=label)
    limits = sorted({run.time_limit for run in results})
    axes.set_xscale("log")
    axes.set_xticks(limits, [f"{limit:g}" for limit in limits])
    axes.minorticks_off()
    axes.set_xlabel("time limit per case (seconds)")
    axes.set_ylabel(f"{'visits' if sequenced else 'racks'} over {len(cases)} cases")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", alpha=0.3)
    axes.legend(frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=150)
