"""The three formats of workbook, and the limits on every kind of file."""

import io
import random
import re
from datetime import UTC, datetime
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
from openpyxl import Workbook

from pileon import InputError, Line, Order
from pileon.files.tables import delimited

HEAD = "".join(f'<c t="inlineStr"><is><t>{n}</t></is></c>' for n in ("order", "sku", "qty", "due"))
LINE = '<c r="A2" t="inlineStr"><is><t>W1</t></is></c><c r="B2"><v>7</v></c><c r="C2"><v>2</v></c>'
ORDER = Order("W1", (Line("7", 2),), due_at=datetime(2026, 3, 16, tzinfo=UTC))
MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
STRICT = {
    MAIN: "http://purl.oclc.org/ooxml/spreadsheetml/main",
    "http://schemas.openxmlformats.org/officeDocument/2006/relationships": (
        "http://purl.oclc.org/ooxml/officeDocument/relationships"
    ),
}


def zipped(parts):
    with ZipFile(saved := io.BytesIO(), "w", ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return saved.getvalue()


def xlsx(cells="", rows="", names=(), prefix=""):
    Workbook().save(empty := io.BytesIO())
    parts = {name: ZipFile(empty).read(name).decode() for name in ZipFile(empty).namelist()}
    data = f'<row r="1">{HEAD}</row><row r="2">{LINE}{cells}</row>{rows}'
    sheet = f'<worksheet xmlns="{MAIN}"><sheetData>{data}</sheetData></worksheet>'
    if prefix:
        sheet = re.sub("(</?)", rf"\1{prefix}:", sheet).replace("xmlns", f"xmlns:{prefix}")
    parts["xl/worksheets/sheet1.xml"] = sheet
    for old in names:
        parts = {name: text.replace(old, names[old]) for name, text in parts.items()}
    return zipped(parts)


def ods_row(*cells, attributes=""):
    text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    cells = "".join(cell if cell.startswith("<") else text.format(cell) for cell in cells)
    return f"<table:table-row {attributes}>{cells}</table:table-row>"


def ods(*rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    # LibreOffice fills a sheet up with empty cells.
    rest = ods_row(
        '<table:table-cell table:number-columns-repeated="16384"/>',
        attributes='table:number-rows-repeated="1048570"',
    )
    table = f"{ods_row('order', 'sku', 'qty', 'due')}{''.join(rows)}{rest}"
    table = f'<table:table table:name="A">{table}</table:table>'
    sheet = f"<office:spreadsheet>{table}</office:spreadsheet>"
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}><office:body>{sheet}</office:body>"
            "</office:document-content>",
        }
    )


ODS_DATE = '<table:table-cell office:value-type="date" office:date-value="2026-03-16"/>'
ODS_LINE = ods_row("W1", "7", "2", ODS_DATE)
XLS = Path(__file__).with_name("orders.xls")
FORMATS = {
    "strict xlsx": xlsx('<c r="D2" t="d"><v>2026-03-16T00:00:00</v></c>', names=STRICT),
    "formula with its value": xlsx('<c r="D2"><f>TODAY()</f><v>46097</v></c>'),
    "formatted far corner": xlsx(
        '<c r="D2"><v>46097</v></c>', '<row r="1048576"><c r="XFD1048576" s="0"/></row>'
    ),
    "prefixed xlsx": xlsx('<c r="D2"><v>46097</v></c>', prefix="x"),
    "ods": ods(ODS_LINE),
    "xls": XLS.read_bytes(),
}


@pytest.mark.parametrize("kind", FORMATS)
def test_each_format_is_known_by_its_content(table, kind):
    assert table(FORMATS[kind]).orders == (ORDER,)


def test_an_ods_file_has_hidden_rows_and_merged_cells(wanted):
    merged = ods_row("W2", "7", "1").replace("cell ", 'cell table:number-rows-spanned="2" ', 1)
    below = ods_row("<table:covered-table-cell/>", "8", "1")
    hidden = ods_row("W3", "7", "1", attributes='table:visibility="filter"')
    content = ods(ODS_LINE, ODS_LINE, merged, below, hidden)
    assert wanted(content, visible_rows=True) == "W1 4 7, W2 1 7, W2 1 8"
    with pytest.raises(InputError, match="cannot see what an xls file hides"):
        wanted(XLS, visible_rows=True)


UNCALCULATED = {
    "no value": xlsx('<c r="D2"><f>A1</f></c>'),
    "empty value": xlsx('<c r="D2"><f>A1</f><v></v></c>'),
    "a script's zero": xlsx('<c r="D2"><f>A1</f><v>0</v></c>'),
    "ods": ods(ods_row("W1", "7", "2", '<table:table-cell table:formula="of:=A1"/>')),
}


@pytest.mark.parametrize("kind", UNCALCULATED)
def test_a_formula_without_its_value_is_refused_unless_it_is_ignored(wanted, kind):
    with pytest.raises(InputError, match=r"row 2, column 'due'.*open and save the workbook"):
        wanted(UNCALCULATED[kind])
    assert wanted(UNCALCULATED[kind], ignore=["due"]) == "W1 2 7"


def test_a_formula_may_have_an_empty_text_for_its_value(wanted):
    assert wanted(xlsx('<c r="D2" t="str"><f>""</f><v></v></c>')) == "W1 2 7"


def far(place):
    return xlsx(rows=f'<row r="3"><c r="{place}"><v>1</v></c></row>')


def repeated(rows, columns):
    cell = ODS_DATE.replace("cell ", f'cell table:number-columns-repeated="{columns}" ')
    return ods(ods_row(cell, attributes=f'table:number-rows-repeated="{rows}"'))


OVERSIZED = {
    "row number": (
        lambda: xlsx(rows='<row r="2000000000"><c><v>1</v></c></row>'),
        "1,048,576 rows",
    ),
    "prefixed": (lambda: xlsx(rows='<row r="2000000"></row>', prefix="x"), "1,048,576 rows"),
    "cell's row": (lambda: far("A2000000000"), "1,048,576 rows"),
    "cell's column": (lambda: far("ZZZZ3"), "16,384 columns"),
    "far corner": (lambda: far("XFD1048576"), "40,000,000 cells"),
    "stray cell": (lambda: far("XFD1000"), "spans 1,000 rows and 16,384 columns"),
    "unplaced cells": (lambda: xlsx("<c><v>1</v></c>" * 20_000), "16,384 columns"),
    "inflated": (lambda: xlsx(rows=" " * 20_000_000), "bytes when it is unpacked"),
    "ods rows": (lambda: repeated(2_000_000_000, 1), "1,048,576 rows"),
    "ods cells": (lambda: repeated(1_000_000, 30), "spans 1,000,001 rows"),
    "xls": (XLS.with_name("stray-cell.xls").read_bytes, "spans 65,536 rows and 256 columns"),
    "csv lines": (lambda: "order,sku,qty" + "\n" * 5_000_001, "5,000,000 lines"),
    "csv line": (lambda: "order,sku,qty\n" + "," * 9_000_000, "bytes a line"),
    "csv columns": (lambda: "order,sku,qty" + "," * 20_000, "16,384 columns"),
    "csv cells": (lambda: "order,sku,qty" + "," * 9_000 + "\n1,A,1" * 30_000, "250,000,000 cells"),
}


@pytest.mark.parametrize("kind", OVERSIZED)
def test_a_file_past_a_limit_is_refused(table, kind):
    make, message = OVERSIZED[kind]
    with pytest.raises(InputError, match=message):
        table(make())


@pytest.mark.parametrize("quote", ["", '"'])
def test_a_long_cell_is_read(wanted, quote):
    assert wanted(f"order,sku,qty,note\nW1,PEN,1,{quote}{'x' * 140_000}{quote}\n") == "W1 1 PEN"


def test_large_and_small_files_are_split_alike(monkeypatch):
    def columns(data, least):
        monkeypatch.setattr(delimited, "_BYTES_WORTH_PANDAS", least)
        try:
            return delimited._columns(data, ",", Path("a"), 1, 4, [0, 1, 3])
        except InputError as error:
            return str(error)

    draw = random.Random(1)
    cells = [
        "a",
        "007",
        "",
        " b ",
        '"c,d"',
        ' "e"',
        '"f""g"',
        '5" nail',
        "é",
        "NA",
        "#",
        '"h\ni"',
        '"',
    ]
    for _ in range(150):
        widths = draw.choices([4, 0, 1, 3, 5], [30, 2, 2, 2, 1], k=5)
        rows = (",".join(draw.choices(cells, [9] * 11 + [1, 1], k=width)) for width in widths)
        data = draw.choice(["\n", "\r\n", "\r"]).join(["a,b,c,d", *rows]).encode()
        assert columns(data, 0) == columns(data, len(data)), data
