import logging
from datetime import UTC, datetime

import pytest
from openpyxl import Workbook

from pileon import InputError, Line, Order, Rack, Station, Stock, read_tables

PLAIN = "order,sku,qty\n007,Café,2\n007,B,1\n7,B,3\n"
ORDERS = (Order("007", (Line("Café", 2), Line("B", 1))), Order("7", (Line("B", 3),)))


def column(header, *cells):
    filler = ("", "") if header == "qty" else (";qty", ";1")
    rows = (f"o{index};A;{cell}{filler[1]}" for index, cell in enumerate(cells))
    return "\n".join([f"order;sku;{header}{filler[0]}", *rows])


SAVED_AS = {
    "plain": PLAIN,
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "utf-16 with tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": PLAIN.encode("utf-16-le"),
    "utf-32": PLAIN.encode("utf-32"),
    "cp1252": PLAIN.encode("cp1252"),
    "separate accents": PLAIN.replace("é", "e\u0301"),
    "windows lines": PLAIN.replace("\n", "\r\n") + "\x1a",
    "old mac lines": PLAIN.replace("\n", "\r"),
    "semicolons": PLAIN.replace(",", ";").replace(";2", ";2,0"),
    "declared separator": "sep=^\n" + PLAIN.replace(",", "^"),
    "markdown": "|order|sku|qty|\n|-|-|-|\n|007|Café|2|\n|007|B|1|\n|7|B|3|\n",
    "spaces": PLAIN.replace(",", "\xa0 , "),
    "title": "Open orders, by SKU\n\nExported;today\n" + PLAIN,
    "empty rows": PLAIN.replace("\n", "\n\n , ,\n"),
    "units row": PLAIN.replace("qty\n", "qty\n,,pcs\n"),
    "totals": PLAIN + "Total,,6\n",
    "totals under numeric ids": PLAIN + "Total,123,6\n",
    "subtotals": PLAIN.replace("\n7,", "\n007 Total,,3\n7,") + "7 Total,,3\nGrand Total,,6\n",
    "footer": PLAIN + "(3 rows affected)\n",
    "joined exports": PLAIN.replace("\n7,", "\n\ufefforder,sku,qty\n7,"),
    "protected ids": PLAIN.replace("007", '="007"'),
    "repeated rows": PLAIN.replace("7,B,3", "7,B,1\n7,B,2.0"),
    "other names": PLAIN.replace("order,sku,qty", "Order #,STOCK CODE ,Qty (pcs)"),
    "german": PLAIN.replace("order,sku,qty", "Auftrag,Artikel-Nr.,Stück").encode("cp1252"),
    "item beside sku": "item,order,sku,qty\n1,007,Café,2\n2,007,B,1\n1,7,B,3\n",
    "two-line cells": 'order;sku;qty;"a\nb"\n007;Café;2;"c,\nd"\n007;B;1;5" nail\n7;B;3\n',
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_orders_are_the_same_however_they_were_saved(table, way):
    assert table(SAVED_AS[way]).orders == ORDERS


def test_a_no_break_space_in_an_id_is_a_space(table):
    assert table("order,sku,qty\nA\xa01,B,1\n").orders[0].order_id == "A 1"


def test_an_id_with_an_exponent_is_read_if_it_kept_every_digit(table, notes):
    found = table(
        "order;sku;qty\n5.00E+00;1.38E+02;1\n5E+00;4,006381333931E+12;2\n",
        "rack,sku,qty\n0.00E+00,138,1\n",
    )
    assert found.orders == (Order("5", (Line("138", 1), Line("4006381333931", 2))),)
    assert found.racks == (Rack("0", (Stock("138", 1),)),)
    assert any("read ids in 'sku' such as '1.38E+02' as '138'" in note for note in notes)


def test_columns_and_rows_set_aside_are_told(table, notes):
    found = table(PLAIN + "8,B,-1\n9,B,(2)\n10,,0\n11,B,4-\n")
    assert found.orders == ORDERS
    assert [note.partition(": ")[2] for note in notes[:-2]] == [
        "columns order = 'order', sku = 'sku', quantity = 'qty'",
        "set aside 3 rows with a negative quantity (returns): rows 5, 6, 8",
        "set aside 1 row with a quantity of zero: row 7",
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("order,sku,qty\n", "no row below the header"),
        ("order,sku,qty\n1,A,0\n", "no row has a quantity above zero"),
        ("order,thing,qty\n1,A,2\n", "row 1: found no column for sku among 'order', 'thing'"),
        ("1,A,2\n2,B,3\n", "needs a header row"),
        ("order,sku,qty (cases)\n1,A,2\n", "no column for quantity"),
        ("order,sku,qty,pcs\n1,A,2,3\n", "'qty' and 'pcs' could both be quantity"),
        (PLAIN + "8,B,1.5\n", "row 5, column 'qty': '1.5' is not a whole number"),
        (PLAIN + "8,B,nan\n", "row 5.*not a whole number"),
        (PLAIN + "8,B,\n", "row 5, column 'qty': the cell is empty"),
        (PLAIN + "8,B,1e12\n", "row 5.*above the limit"),
        (PLAIN + "8,B,1.000\n", "could be 1 or 1000; give --decimal"),
        (PLAIN + "8,B,1,200\n", "row 5: it has 4 cells"),
        (PLAIN + "8;B;1\n", "row 5: its cells are not separated"),
        (PLAIN + ",B,1\n", "row 5, column 'order': the cell is empty"),
        (PLAIN + "8,4.00638E+12,1\n", "row 5.*has made this id the number"),
        (PLAIN + "8,1.38E+03,1\n", "row 5.*has made this id the number"),
        (PLAIN + "8,1.385E+02,1\n", "row 5.*has made this id the number"),
        (PLAIN + "8,1.234567890123450E+15,1\n", "row 5.*has made this id the number"),
        (PLAIN + "7.00E+00,B,1\n", "row 5.*has made this id the number"),
        ("rack,sku,qty\nr1,A,1\n", "no column for order.*or give this file as --stock"),
        (PLAIN + "8,#N/A,1\n", "row 5.*spreadsheet's error"),
        (PLAIN + f"8,{'x' * 201},1\n", "row 5.*200 characters"),
        (PLAIN + '8,"B,1\n9,C,1\n', "line 5: a quotation mark"),
        (PLAIN + '8,"B,1\n9,C",1\n', "line 5: a quotation mark"),
        ("order,sku,qty,station\n1,A,1,s1\n1,B,1,s2\n", "row 3.*pinned to 's1' and to 's2'"),
        ("order,sku,qty,required\n1,A,1,maybe\n", "neither yes nor no.*--column required="),
        ('{"orders": []}', "this is JSON"),
        (b"\xd0\xcf\x11\xe0 old", "save it as xlsx or CSV"),
        (b"PK\x03\x04 cut off", "not a readable workbook"),
    ],
)
def test_what_is_unclear_is_refused_with_file_row_and_cause(table, content, message):
    with pytest.raises(InputError, match=rf"orders\.csv.*{message}"):
        table(content)


@pytest.mark.parametrize(
    ("sku", "encoding"),
    [("Чай", "cp1251"), ("绿茶", "gbk"), ("コーヒー", "cp932"), ("녹차", "cp949")],
)
def test_another_code_page_is_asked_for_only_when_an_id_needs_it(table, notes, sku, encoding):
    assert table(f"order,sku,qty,name\n1,A,2,{sku}\n".encode(encoding)).orders[0].units == 2
    assert "--encoding" not in str(notes)
    content = f"order,sku,qty\n1,{sku},2\n".encode(encoding)
    try:
        table(content)
    except InputError as error:
        notes.append(str(error))
    quoted = sku.encode(encoding).decode("cp1252", "replace")
    assert any(repr(quoted) in note and "give --encoding" in note for note in notes)
    assert table(content, encoding=encoding).orders[0].lines == (Line(sku, 2),)


@pytest.mark.parametrize(
    ("cells", "decimal", "units"),
    [
        (["2.0", "2,0", "+3", "1.2E+03", "1 200", "1'200"], None, [2, 2, 3, 1200, 1200, 1200]),
        (["1.000", "2,0"], None, [1000, 2]),
        (["1.000", "2.0"], None, [1, 2]),
        (["1,000", "1,234,567"], None, [1000, 1_234_567]),
        (["1.000"], "comma", [1000]),
        (["1.000"], "point", [1]),
    ],
)
def test_a_column_shows_its_own_decimal_mark(table, cells, decimal, units):
    assert [o.units for o in table(column("qty", *cells), decimal=decimal).orders] == units


def test_a_comma_in_a_comma_separated_file_separates_thousands(table, notes):
    assert table(PLAIN + '8,B,"1,200"\n').orders[-1].units == 1200
    assert "thousands" in notes[1]


@pytest.mark.parametrize(
    "cell",
    [
        "2026-01-31T09:00:00Z",
        "2026-01-31 10:00+01:00",
        "2026/1/31 9:00",
        "31/01/2026 09:00",
        "1/31/26 9:00 AM",
        "31.01.2026, 09:00",
        "31-Jan-2026 09:00",
        "Sat, 31 Jan 2026 10:00 GMT+1",
        "46053.375",
        "202601310900",
        "1769850000",
    ],
)
def test_spellings_of_a_date(table, cell):
    assert table(column("due", cell)).orders[0].due_at == datetime(2026, 1, 31, 9, tzinfo=UTC)


@pytest.mark.parametrize(
    "cell",
    [
        "soon",
        "1 Jan 2026 9:" + "9" * 40,
        "Jan 2026",
        "09:00",
        "12",
        "31/02/2026",
        "1 Jan 2026 9:00 XYZ",
    ],
)
def test_a_partial_or_impossible_date_is_refused(table, cell):
    with pytest.raises(InputError, match=r"row 2, column 'due'.*is not a date"):
        table(column("due", cell))


def test_day_or_month_first_comes_from_the_column_or_the_user(table):
    def month(*cells, **options):
        return table(column("due", *cells), **options).orders[0].due_at.month

    assert month("01/02/2026", "13/02/2026") == month("01.02.2026") == 2
    assert month("01/02/2026", "02/13/2026") == month("01/02/2026", dates="month-first") == 1
    with pytest.raises(InputError, match="--dates day-first"):
        month("01/02/2026")
    assert table(column("due", "01/02/2026"), columns={"due": ""}).orders[0].due_at is None


@pytest.mark.parametrize(
    "cells",
    [("100", "10"), ("8:01:30", "08:00"), ("2026-01-05 08:01:30", "2026-01-05 08:00")],
)
def test_arrivals_are_seconds_after_the_first(read, cells):
    assert read(column("arrival", *cells), arrivals=True).arrivals == {"o0": 90, "o1": 0}


def test_arrivals_matter_only_when_asked_for(read):
    content = column("order date", "01/02/2026", "")
    assert read(content).arrivals == {}
    with pytest.raises(InputError, match=r"row 3.*'o1' has no arrival time"):
        read(content, arrivals=True, dates="day-first")


def test_an_order_is_as_urgent_as_its_most_urgent_row(table):
    (order,) = table(
        "order,sku,qty,due,priority,required,station\n"
        "1,A,1,2026-01-09,low,no,\n1,B,1,2026-01-05,3,YES,s2\n"
    ).orders
    assert (order.due_at.day, order.priority, order.required, order.station_id) == (
        5,
        3,
        True,
        "s2",
    )


def test_stock_has_faces_pins_and_empty_slots(table):
    stock = "Pod,Item,On hand,Side,Station\n1,A,2,N,\n1,A,3,N,s1\n1,A,1,,\n1,,,S,\n2,B,0,,\n"
    assert table(PLAIN, stock).racks == (Rack("1", (Stock("A", 5, "N"), Stock("A", 1)), "s1"),)


def test_named_columns_apply_to_the_file_that_has_them(table):
    orders = "Ref,Thing,Qty,Wanted\n1,A,9,2\n"
    stock = "Where,Stuff,Qty\nr1,A,5\n"
    columns = {"order": "ref", "rack": "Where", "sku": ["Thing", "Stuff"], "quantity": "Wanted"}
    problem = table(orders, stock, columns=columns)
    assert problem.orders == (Order("1", (Line("A", 2),)),)
    assert problem.racks == (Rack("r1", (Stock("A", 5),)),)
    for wrong, message in [
        ({"quantity": "Wnated"}, "neither .* has 'Wnated'"),
        ({"due": "When"}, "neither .* has 'When'"),
        ({"stock.order": "Ref"}, "there is no field 'stock.order'"),
    ]:
        with pytest.raises(InputError, match=message):
            table(orders, stock, columns=columns | wrong)


def test_skus_that_differ_only_in_spelling_are_pointed_out(write, caplog):
    stock = write("rack,sku,qty\nr1,7,1\n", "stock.csv")
    with caplog.at_level(logging.WARNING, "pileon"):
        problem = read_tables(write("order,sku,qty\n1,007,1\n"), stock, [Station("s1", 2)])
    assert (problem.orders[0].lines[0].sku, problem.stations[0].bins) == ("007", 2)
    assert "such as '007' and '7'" in caplog.text


def workbook(path, **sheets):
    book = Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        sheet["A3"].number_format = "000"
    book.save(path)
    return path


HEAD = [["Export"], ["order", "sku", "qty", "due"]]


def test_one_workbook_may_hold_both_tables(tmp_path):
    due = datetime(2026, 1, 2, 9, tzinfo=UTC)
    path = workbook(
        tmp_path / "book.xlsx",
        first=[["rack", "sku", "qty"], [1, 12.5, 4]],
        second=[*HEAD, [7, 12.5, 3.000000000000004, due.replace(tzinfo=None)]],
    )
    problem = read_tables(path, path)
    assert problem.orders == (Order("007", (Line("12.5", 3),), due_at=due),)
    assert problem.racks == (Rack("1", (Stock("12.5", 4),)),)


def test_two_sheets_that_fit_need_a_choice(table, tmp_path):
    path = workbook(tmp_path / "b.xlsx", Mon=[*HEAD, ["m", "A", 1]], Tue=[*HEAD, ["t", "A", 1]])
    with pytest.raises(InputError, match="'Mon' and sheet 'Tue' could both"):
        table(path)
    assert table(path, sheets=["tue"]).orders[0].order_id == "t"
    with pytest.raises(InputError, match="has a sheet 'Tue' with the needed columns"):
        table(workbook(path, Mon=[*HEAD, ["m", "A", 1]], Tue=[["a", "b"]]), sheets=["Tue"])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["o", datetime.fromisoformat("2026-03-01"), 1], "turned into the date"),
        (["o", 12345678901234567890, 1], "has made this id the number"),
        (["o", "A", "=1+1"], "formula that was saved without its value"),
        (["o", "#N/A", 1], "spreadsheet's error"),
        (["o", "A", 1.125], "not a whole number"),
    ],
)
def test_cells_that_a_spreadsheet_has_spoilt_are_refused(table, tmp_path, row, message):
    with pytest.raises(InputError, match=f"sheet 'Lines', row 3.*{message}"):
        table(workbook(tmp_path / "b.xlsx", Lines=[*HEAD, row]))


def test_one_sheet_may_be_named_without_a_list(tmp_path, write):
    workbook = Workbook()
    for title in ("Monday", "Tuesday"):
        sheet = workbook.create_sheet(title)
        sheet.append(["order", "sku", "qty"])
        sheet.append([title, "A", 1])
    workbook.save(tmp_path / "week.xlsx")
    stock = write("rack,sku,qty\nr1,A,1\n")
    (order,) = read_tables(tmp_path / "week.xlsx", stock, sheets="Tuesday").orders
    assert order.order_id == "Tuesday"


@pytest.mark.parametrize("way", ["1 200", "1.200", "1,200", "1200.0", "\uff11\uff12\uff10\uff10"])
def test_a_number_format_on_ids_is_pointed_out(table, notes, way):
    table(f"order;sku;qty\n1200;{way};1\n{way};A;1\n", f"rack;sku;qty\n1200;1200;1\n{way};A;1\n")
    assert [note.partition(": ")[2] for note in notes[2:]] == [
        "the stock lacks 1 ordered SKU that it has in another spelling, "
        f"such as {way!r} and '1200'",
        f"'1200' and {way!r} are two orders",
        f"'1200' and {way!r} are two racks",
    ]
