"""The rows of a CSV or TSV file."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice, tee
from pathlib import Path

from pileon.files.tables import sheets
from pileon.files.tables.sheets import DELIMITERS, Columns, Sheet, columns_of, require_within
from pileon.files.text import decode
from pileon.model import InputError

_MOST_LINES = 5_000_000
_MOST_CELLS = 250_000_000
_LONGEST_LINE = 1 << 22
_BYTES_WORTH_PANDAS = 1 << 23
_SPARE_COLUMNS = 2


def delimited_sheets(path: Path, encoding: str | None) -> list[Sheet]:
    """The text as each likely delimiter splits it."""
    text, assumed = decode(_read_within_limits(path), path, encoding)
    if re.match(r'\s*(\{\s*"|\[\s*\{)', text):
        raise InputError(f"{path}: this is JSON; give a problem file without --orders or --stock")
    declared, data = re.match(r'"?sep=(.)', text, re.IGNORECASE), text.encode()
    csv.field_size_limit(max(csv.field_size_limit(), sheets.MOST_BYTES))
    found = []
    for mark in declared[1] if declared else DELIMITERS:
        rows, columns = partial(_rows, data, mark, path), partial(_columns, data, mark, path)
        found.append(Sheet(str(path), rows, None, mark, assumed, columns=columns))
    return found


def _read_within_limits(path: Path) -> bytes:
    """A large file is measured piece by piece, so that refusing it takes little memory."""
    if path.stat().st_size > _LONGEST_LINE:
        with path.open("rb") as file:
            lines = 0
            while piece := file.read(_LONGEST_LINE):
                lines += (ends := piece.count(b"\n") or piece.count(b"\r"))
                require_within(lines, _MOST_LINES, "lines", path)
                require_within(0 if ends else len(piece), _LONGEST_LINE - 1, "bytes a line", path)
    return path.read_bytes()


def _rows(data: bytes, delimiter: str, path: Path) -> Iterator[list[str]]:
    lines, behind = tee(io.TextIOWrapper(io.BytesIO(data), "utf-8"))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    start = 0
    try:
        for cells in reader:
            if len(own := list(islice(behind, reader.line_num - start))) > 1:
                # A cell may hold line breaks, but a stray quotation mark must not swallow rows.
                list(csv.reader(own, delimiter=delimiter, skipinitialspace=True, strict=True))
                if len(cells) > 2 and all(n.count(delimiter) >= len(cells) - 1 for n in own):
                    raise csv.Error
            start = reader.line_num
            yield cells
    except csv.Error:
        cause = 'a quotation mark (") opens a cell and none closes it'
        raise InputError(f"{path}, line {start + 1}: {cause}") from None


def _columns(
    data: bytes, delimiter: str, path: Path, header: int, width: int, positions: Sequence[int]
) -> Columns:
    lines = data.count(b"\n") + (not data.endswith(b"\n"))
    require_within(lines * width, _MOST_CELLS, "cells", path)
    if len(data) > _BYTES_WORTH_PANDAS and b"\0" not in data and delimiter.isascii():
        quick = _regular_columns(data, delimiter, width, positions)
        if quick and len(quick[positions[0]]) == lines:
            return {position: cells[header:] for position, cells in quick.items()}

    def fitted(cells: list[str], number: int) -> list[str]:
        if any(map(str.strip, cells[width:])):
            raise InputError(
                f"{path}, row {number}: it has {len(cells)} cells and the header has {width}; "
                f"put quotation marks around any cell that holds {delimiter!r}"
            )
        return cells + [""] * (width - len(cells))

    rows = islice(enumerate(_rows(data, delimiter, path), 1), header, None)
    return columns_of((row if len(row) == width else fitted(row, n) for n, row in rows), positions)


def _regular_columns(data: bytes, delimiter: str, width: int, positions: Sequence[int]) -> Columns:
    """Every row's cells, or nothing if a row has too many cells or cannot be parsed.

    pandas skips the other columns, which makes it three times as fast as `csv`. It cannot say
    where a file is irregular, so such a file is left to `csv`.
    """
    import pandas

    spare = range(width, width + _SPARE_COLUMNS)
    names = delimiter.join(map(str, range(spare.stop))).encode()
    try:
        frame = pandas.read_csv(
            io.BytesIO(b"\n".join((names, data))),
            sep=delimiter,
            usecols=[*positions, *spare],
            index_col=False,
            dtype=object,
            na_filter=False,
            skipinitialspace=True,
            skip_blank_lines=False,
        )
    except pandas.errors.ParserError:
        return {}
    if any(any(frame[str(position)].to_numpy()) for position in spare):
        return {}
    return {position: frame[str(position)].tolist() for position in positions}
