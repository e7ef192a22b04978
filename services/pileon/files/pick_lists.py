"""A plan as a spreadsheet, in which no cell can become a formula."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from os import PathLike
from pathlib import Path

from pileon.files.plans import PlannedFor, plan_to_json
from pileon.model import InputError, Plan, StationPlan

_Row = tuple[str | int, ...]

_PICKS = (
    "station_id",
    "visit",
    "rack_id",
    "face",
    "set",
    "order_id",
    "bin",
    "sku",
    "quantity",
    "finished",
    "lot",
    "tote",
)
_MOST_ROWS_IN_A_SHEET = 1_048_576
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
# A spreadsheet set to another separator starts a new cell at that one, quoted or not.
_FORMULA_START = re.compile(r"""(^|[,;])(?=[\s"]*[-=+@\uff0d\uff1d\uff0b\uff20])""")


def write_plan(plan: Plan, path: str | PathLike[str]) -> None:
    """Save a plan: as a pick list if the name ends in .csv, .tsv or .xlsx, otherwise as JSON."""
    if (suffix := Path(path).suffix.lower()) in (".html", ".htm", ".xls", ".xlsm", ".ods", ".pdf"):
        raise InputError(f"{path}: a plan is saved as .json, .csv, .tsv or .xlsx, not as {suffix}")
    Path(path).write_bytes(plan_to_bytes(plan, Path(path).suffix))


def plan_to_bytes(plan: Plan, suffix: str, planned_for: PlannedFor | None = None) -> bytes:
    match suffix.lower():
        case ".csv":
            return _delimited(plan, ",")
        case ".tsv":
            return _delimited(plan, "\t")
        case ".xlsx":
            return _workbook(plan)
        case _:
            return f"{plan_to_json(plan, planned_for)}\n".encode()


def _rows(plan: Plan) -> list[_Row]:
    if all(part.visits is not None for part in plan.stations):
        picks: list[_Row] = [_PICKS, *(row for part in plan.stations for row in _picks(part))]
        unused = [n for n in range(len(_PICKS))[-2:] if not any(row[n] for row in picks[1:])]
        return [tuple(cell for n, cell in enumerate(row) if n not in unused) for row in picks]
    rows: list[_Row] = [("station_id", "kind", "id")]
    for part in plan.stations:
        rows += [(part.station_id, "order", order) for order in part.orders]
        rows += [(part.station_id, "rack", rack) for rack in part.racks]
    return rows


def _picks(part: StationPlan) -> Iterator[_Row]:
    """One row for each pick, in the order of work. An order's last pick is marked."""
    for number, visit in enumerate(part.visits or (), 1):
        place = (part.station_id, number, visit.rack_id, visit.face or "")
        for name in ("theta", "delta", "phi", "omega"):
            for step in getattr(visit, name):
                for count, pick in enumerate(step.picks, 1):
                    last = name in ("theta", "delta") and count == len(step.picks)
                    what = (step.order_id, step.bin, pick.sku, pick.quantity)
                    yield *place, name, *what, "yes" * last, pick.lot or "", pick.tote or ""


def _expired(plan: Plan) -> Iterator[_Row]:
    for rack in plan.expired:
        for row in rack.stock:
            day = f"{row.expires_at:%Y-%m-%d}" if row.expires_at else ""
            yield rack.rack_id, row.face or "", row.sku, row.lot or "", row.quantity, day


def _visible(text: str) -> str:
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


def _inert(cell: str | int) -> str | int:
    if isinstance(cell, int) or re.fullmatch(r"-[0-9]+", cell):
        return cell
    return _FORMULA_START.sub(r"\1'", _visible(cell))


def _delimited(plan: Plan, delimiter: str) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter).writerows(map(_inert, row) for row in _rows(plan))
    text = buffer.getvalue()
    # Excel takes a file without a byte-order mark to be in the local code page.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _workbook(plan: Plan) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    workbook, bold = Workbook(write_only=True), Font(bold=True)

    def cells(row: _Row, *, heading: bool) -> Iterable[object]:
        for value in row:
            if isinstance(value, int) or not value:
                yield None if value == "" else value
                continue
            cell = WriteOnlyCell(sheet, _visible(value))
            # The type holds when the file is opened, and the prefix when the cell is edited.
            cell.data_type = "s"
            cell.quotePrefix = bool(_FORMULA_START.match(value))
            if heading:
                cell.font = bold
            yield cell

    left_out: list[_Row] = [("order_id", "reason", "detail")]
    left_out += [(left.order_id, left.reason.value, left.detail) for left in plan.unassigned]
    sheets = {"Plan": _rows(plan), "Left out": left_out}
    if plan.expired:
        sheets["Expired"] = [
            ("rack_id", "face", "sku", "lot", "quantity", "expires"),
            *_expired(plan),
        ]
    for title, rows in sheets.items():
        if len(rows) > _MOST_ROWS_IN_A_SHEET:
            raise InputError(f"{len(rows):,} rows do not fit in an xlsx sheet; save them as CSV")
        sheet = workbook.create_sheet(title)
        sheet.freeze_panes = "A2"
        for number, column in enumerate(zip(*rows, strict=True), 1):
            width = min(60, 3 + max(len(str(value)) for value in column))
            sheet.column_dimensions[get_column_letter(number)].width = width
        for index, row in enumerate(rows):
            sheet.append(list(cells(row, heading=not index)))
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()
