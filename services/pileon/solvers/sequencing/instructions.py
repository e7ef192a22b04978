"""From what is picked at each visit to the picker's instructions: the four sets and the bins."""

from pileon.model import Line, Visit
from pileon.model.bench import Bench
from pileon.solvers.sequencing.task import Step, Task


def instruct(task: Task, steps: list[Step]) -> tuple[Visit, ...]:
    """Give every order the lowest bin that is free when it is opened."""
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
        visits.append(bench.visit(task.faces[face], in_turn))
    return tuple(filter(None, visits))


def _bench(task: Task) -> Bench:
    needs = {
        name: {task.skus[sku]: units for _, sku, units in lines}
        for name, lines in zip(task.order_ids, task.order_lines, strict=True)
    }
    bin_of = {task.order_ids[order]: number for order, number in task.open_bins.items()}
    return Bench(range(1, task.bins + 1), needs, bin_of)
