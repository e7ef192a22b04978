"""How long spreadsheets take to read: python -m load.exports FOLDER

The files are written into the folder once, so that another release can be timed on the same ones.
"""

import csv
import logging
import time
from collections.abc import Iterator
from itertools import count, islice
from pathlib import Path
from random import Random

import click
from openpyxl import Workbook

from pileon import read_tables

SKUS, RACKS = 10_000, 2_000
FILES = {"small.csv": (1_000, 40), "large.csv": (1_000_000, 40), "large.xlsx": (200_000, 10)}
"""The lines and columns of each file of orders."""


def _order_rows() -> Iterator[list[object]]:
    """A header, and then orders of 1 to 5 lines. One order in twenty is cancelled."""
    line = ["Order number", "Status", "Created at", "SKU", "Description", "Quantity"]
    yield [*line, "Customer", "Email", "Street", "Price", *(f"Custom {n}" for n in range(30))]
    draw = Random(1)
    for order in count(1):
        who, status = draw.randrange(50_000), "Open" if order % 20 else "Cancelled"
        head = [f"SO-{order:07}", status, f"2027-01-{1 + order % 28:02} 08:{order % 60:02}"]
        customer = [f"Customer {who}", f"c{who}@example.com", f"Flat {who % 9}, High Street"]
        for sku in draw.sample(range(SKUS), draw.randint(1, 5)):
            product = [f"SKU-{sku:05}", f"Article number {sku}", draw.randint(1, 4)]
            yield [
                *head,
                *product,
                *customer,
                sku % 90 + 0.5,
                *(f"v{sku % n}" for n in range(70, 100)),
            ]


def _write(path: Path, rows: Iterator[list[object]]) -> None:
    if path.suffix == ".csv":
        with path.open("w", newline="") as file:
            csv.writer(file).writerows(rows)
        return
    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in rows:
        sheet.append(row)
    book.save(path)


@click.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
def main(folder: Path) -> None:
    logging.getLogger("pileon").setLevel(logging.ERROR)
    folder.mkdir(exist_ok=True)
    draw = Random(2)
    slots = (f"R{draw.randrange(RACKS)},SKU-{sku:05},500\n" for sku in [*range(SKUS)] * 3)
    (stock := folder / "stock.csv").write_text("rack,sku,quantity\n" + "".join(slots))
    for name, (lines, columns) in FILES.items():
        if not (path := folder / name).exists():
            _write(path, (row[:columns] for row in islice(_order_rows(), lines + 1)))
        started = time.process_time()
        orders = len(read_tables(path, stock).orders)
        click.echo(f"{name:<11} {orders:>8,} orders {time.process_time() - started:6.2f} s of CPU")


if __name__ == "__main__":
    main()
