"""From what is picked at each visit to the picker's instructions, and back."""

from collections import Counter
from collections.abc import Iterable

from pileon.model import Line, Visit
from pileon.model.bench import Bench
from pileon.solvers.sequencing.task import Step, Task


def instruct(task: Task, steps: list[Step], like: tuple[Visit, ...] = ()) -> tuple[Visit, ...]:
    """An order gets the bin that it has in `like`, or else the lowest that is free."""
    if like and steps == steps_of(task, like):
        return like
    bins = {step.order_id: step.bin for visit in like for step in visit.delta + visit.phi}
    owners = [task.order_ids[order] for order in task.lines.owner.tolist()]
    skus = [task.skus[sku] for sku in task.lines.sku.tolist()]
    closes = {owners[line]: at for at, (_, picks) in enumerate(steps) for line, _ in picks}
    bench, visits = _bench(task), []
    for position, (face, picks) in enumerate(steps):
        taken: dict[str, list[Line]] = {}
        for line, units in picks:
            taken.setdefault(owners[line], []).append(Line(skus[line], units))
        finishing = [name for name in taken if closes[name] == position]
        in_turn = {name: taken.get(name, ()) for name in (*finishing, *bench.bin_of, *taken)}
        visits.append(bench.visit(task.faces[face], in_turn, preferred_bins=bins))
    return tuple(filter(None, visits))


def steps_of(task: Task, visits: Iterable[Visit]) -> list[Step]:
    faces = {face: number for number, face in enumerate(task.faces)}
    lines = {
        (name, task.skus[sku]): line
        for name, order_lines in zip(task.order_ids, task.order_lines, strict=True)
        for line, sku, _ in order_lines
    }
    steps = []
    for visit in visits:
        picks = Counter[int]()
        for step in visit.instructions:
            for pick in step.picks:
                picks[lines[step.order_id, pick.sku]] += pick.quantity
        steps.append((faces[visit.rack_id, visit.face], list(picks.items())))
    return steps


def _bench(task: Task) -> Bench:
    needs = {
        name: {task.skus[sku]: units for _, sku, units in lines}
        for name, lines in zip(task.order_ids, task.order_lines, strict=True)
    }
    bin_of = {task.order_ids[order]: number for order, number in task.open_bins.items()}
    return Bench(range(1, task.bins + 1), needs, bin_of)
