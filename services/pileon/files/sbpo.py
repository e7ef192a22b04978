"""The text format of Mercado Libre's SBPO 2025 challenge. Aisles become racks.

A line of three counts (orders, items, aisles); a line for each order and then each aisle, which
gives a count of pairs and that many pairs of item and quantity; the least and most units of a wave.
"""

from pathlib import Path

from pileon.model import InputError, Line, Order, Problem, Rack, Stock
from pileon_contracts.shapes import MAX_QUANTITY

_Row = tuple[str, list[str]]
"""Where a line is, and its words."""


def parse_sbpo(text: str, path: Path) -> tuple[Problem, tuple[int, int]]:
    """The problem, and the least and most units of its wave."""
    numbered = enumerate(text.split("\n"), 1)
    rows = [(f"{path}, line {n}", words) for n, line in numbered if (words := line.split())]
    orders, items, aisles = _exactly(3, rows[0], "the numbers of orders, items and aisles")
    if len(rows) != (expected := orders + aisles + 2):
        raise InputError(
            f"{path}: {orders} orders and {aisles} aisles take {expected} lines, "
            f"but the file has {len(rows)}"
        )
    contents = [_pairs(row, items) for row in rows[1:-1]]
    least, most = _exactly(2, rows[-1], "the least and the most units of the wave")
    problem = Problem(
        tuple(
            Order(str(index), tuple(Line(*pair) for pair in pairs))
            for index, pairs in enumerate(contents[:orders])
        ),
        tuple(
            Rack(str(index), tuple(Stock(*pair) for pair in pairs))
            for index, pairs in enumerate(contents[orders:])
        ),
    )
    return problem, (least, most)


def _numbers(row: _Row) -> list[int]:
    where, words = row
    for word in words:
        if not (word.isdecimal() and len(word) <= 10 and int(word) <= MAX_QUANTITY):
            raise InputError(f"{where}: {word[:40]!r} is not a number from 0 to {MAX_QUANTITY:,}")
    return list(map(int, words))


def _exactly(count: int, row: _Row, meaning: str) -> list[int]:
    if len(numbers := _numbers(row)) != count:
        raise InputError(f"{row[0]}: expected {meaning}, but found {len(numbers)} numbers")
    return numbers


def _pairs(row: _Row, items: int) -> list[tuple[str, int]]:
    count, *rest = _numbers(row)
    if len(rest) != 2 * count:
        raise InputError(f"{row[0]}: {count} items take {2 * count} numbers, not {len(rest)}")
    if rest and (highest := max(rest[::2])) >= items:
        raise InputError(f"{row[0]}: there is no item {highest}; they run from 0 to {items - 1}")
    return list(zip(map(str, rest[::2]), rest[1::2], strict=True))
