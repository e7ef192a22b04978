"""Results as Markdown tables."""

from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean

from load.bench.cases import Case, Draw
from load.bench.measure import Result, Run
from pileon.model import Status
from pileon.model.totals import gap

Results = Mapping[Run, Sequence[Result]]
"""For each run, its result on every case."""
Row = dict[str, object]


def summary(cases: Sequence[Case], results: Results) -> str:
    rows = [_summary_row(cases, run, results) for run in results]
    references = [case.reference for case in cases]
    published = {
        "method": "reference",
        "racks": _total(each.racks for each in references),
        "no revisit": _total(each.without_revisit for each in references),
        "optimal": _total(each.proved for each in references),
    }
    has_reference = published["racks"] is not None
    return _markdown(rows + [published] * has_reference)


def each_case(cases: Sequence[Case], results: Results) -> str:
    return _markdown(
        [
            {"case": case.name, "reference racks": case.reference.racks}
            | {f"{run.method}, {run.time_limit:g} s": brief(results[run][n]) for run in results}
            for n, case in enumerate(cases)
        ]
    )


def brief(result: Result) -> str:
    if not Status(result.status).solved:
        return result.status
    notes = [] if result.complete else ["short"]
    if result.revisits:
        notes.append(f"revisits {result.revisits}")
    if result.gap_of:
        notes.append("optimal" if result.status == Status.OPTIMAL else f"≥ {result.gap_of[1]}")
    return f"{result.cost} ({', '.join(notes)})" if notes else str(result.cost)


def _summary_row(cases: Sequence[Case], run: Run, results: Results) -> Row:
    own = results[run]
    seconds = [result.seconds for result in own if result.seconds is not None]
    gaps = [gap(*result.gap_of) for result in own if result.gap_of]
    peak = max(result.peak_bytes or 0 for result in own)
    return {
        "method": run.method,
        "limit": f"{run.time_limit:g} s" if seconds else None,
        "racks": _total(result.racks for result in own),
        "visits": _total(result.visits for result in own),
        "revisits": _total(result.revisits for result in own),
        **(_sequencing_columns(own) if cases[0].sequencing else _against_reference(cases, own)),
        "short or unsolved": sum(not result.complete for result in own) or None,
        "optimal": sum(result.status == Status.OPTIMAL for result in own) if gaps else None,
        "mean gap": f"{fmean(gaps):.1%}" if gaps else None,
        "beaten by another method": _beaten(run, results),
        "mean time": _milliseconds(fmean(seconds)) if seconds else None,
        "worst overrun": _milliseconds(max(0, max(seconds) - run.time_limit)) if seconds else None,
        "peak memory": f"{peak / 2**20:,.0f} MiB" if peak else None,
    }


def _sequencing_columns(own: Sequence[Result]) -> Row:
    seconds = [result.seconds or 0 for result in own if result.revisits == 0]
    mean = _milliseconds(fmean(seconds)) if seconds else None
    finishes = [result.finish for result in own if result.finish]
    finish = f"{fmean(finishes):.2f}" if finishes else None
    return {"no revisit": len(seconds), "their mean time": mean, "mean finishing visit": finish}


def _against_reference(cases: Sequence[Case], own: Sequence[Result]) -> Row:
    """Case by case, which is fair only where the reference is for the very same problem."""
    ratios = [
        result.racks / case.reference.racks
        for case, result in zip(cases, own, strict=True)
        if not isinstance(case.source, Draw)
        if case.reference.racks and result.racks and result.complete
    ]
    if not ratios:
        return {}
    reached = sum(ratio <= 1 for ratio in ratios)
    return {"reach the reference": reached, "most above it": f"{max(0, max(ratios) - 1):.1%}"}


def _beaten(run: Run, results: Results) -> int | None:
    """Cases on which another method, at any time limit, does better by the same measure."""
    own = results[run]
    rivals = [theirs for other, theirs in results.items() if other.method != run.method]
    if not rivals:
        return None
    return sum(any(_beats(theirs[n], ours) for theirs in rivals) for n, ours in enumerate(own))


def _beats(theirs: Result, ours: Result) -> bool:
    if not (theirs.complete and ours.complete):
        return theirs.complete
    return (theirs.visits is None) == (ours.visits is None) and theirs.cost < ours.cost


def _total(values: Iterable[int | None]) -> int | None:
    known = [value for value in values if value is not None]
    return sum(known) if known else None


def _milliseconds(seconds: float) -> str:
    return f"{1000 * seconds:,.0f} ms"


def _markdown(rows: Sequence[Mapping[str, object]]) -> str:
    """Columns with nothing in them are left out."""
    names = dict.fromkeys(name for row in rows for name in row)
    filled = [name for name in names if any(row.get(name) is not None for row in rows)]
    lines = [filled, ["---"] * len(filled), *([_cell(row.get(n)) for n in filled] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)


def _cell(value: object) -> str:
    return "" if value is None else " ".join(str(value).split()).replace("|", r"\|")
