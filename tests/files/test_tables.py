import io
from datetime import datetime

import openpyxl
import pytest

from vedette import InputError
from vedette.files.atomic import replacing
from vedette.files.table_cells import inert
from vedette.files.tables import read_table
from vedette.files.times import evident_order, parse_time

CLEAN = "name,detect,range\nTür,0.8,1200\n007,0.25,7.5\n"


def read(path):
    table = read_table(
        path, {"name": (), "detect": (), "range": ()}, required=["name", "range"], unmerge=True
    )
    return [(row.text("name"), row.number("detect"), row.number("range")) for row in table]


def workbook():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes come first"])
    sheet = book.create_sheet()
    for row in (
        ["Cameras"],
        [],
        ["Name", "Detect", "Range"],
        ["Tür", 0.8, 1200],
        ["007", 0.25, 7.5],
    ):
        sheet.append(row)
    book.save(stream)
    return stream.getvalue()


SAVED_FORMS = {
    **{
        name: CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")
    },
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "grouped": "sep=;\nname;detect;range\nTür;0,8;1.200\n007;0,25;7,5\n",
    "typed": 'Cameras, 2026\n\n Name , DETECT ,Range (m),\n,,,\nTür, 80%, "1,200"\n\n007,25 %,7.5,',
    "percent heading": "name,detect (%),range\nTür,80,1200\n007,25,7.5\n",
    "xlsx": workbook(),
}


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_saved_forms_read_alike(write, form):
    assert read(write(SAVED_FORMS[form], "t.csv")) == [("Tür", 0.8, 1200), ("007", 0.25, 7.5)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("name;range\na;1.200\n", "line 2, column 'range'.*thousands separator"),
        ("name,range\na,7,5\n", "line 2: 3 cells under 2 headings"),
        ("name,range\na,far\n", "'far' is not a usable number"),
        ("name,range,Range\na,1,2\n", "two columns"),
        ('name,range\n"a,1\nb,2\n', "line 2: a quote is never closed"),
        ("name,rnage\na,1\n", "column 'range'.*rnage"),
        ("name,range\nШлюз,1\n".encode("cp1251"), "VEDETTE_ENCODING"),
        ("name,range\nTür,1\n".encode() + b"\xe9,2\n", "line 3.*mixed"),
        (b"PK\x03\x04broken", "not a readable workbook"),
        ("", "empty"),
    ],
)
def test_doubtful_tables_are_refused_with_the_cause(write, content, cause):
    with pytest.raises(InputError, match=cause):
        read(write(content, "t.csv"))


def test_a_named_code_page_is_used(write, monkeypatch):
    monkeypatch.setenv("VEDETTE_ENCODING", "cp1251")
    assert read(write("name,range\nШлюз,1\n".encode("cp1251"), "t.csv")) == [("Шлюз", None, 1)]


@pytest.mark.parametrize(
    "text",
    [
        "2026-04-25T14:30",
        "2026/04/25 14:30:00",
        "25.04.2026 14:30",
        "25/4/26 14:30",
        "4/25/2026 2:30 PM",
        "25 Apr 2026 14:30",
        "14:30 25/04/2026",
        "2:30 PM, 4/25/2026",
        "Sat 25/04/2026 14:30",
        "April 25, 2026 2:30pm",
    ],
)
def test_date_spellings(text):
    assert parse_time(text, evident_order([text])) == datetime(2026, 4, 25, 14, 30)


def test_a_date_that_could_be_two_takes_its_order_from_its_column():
    assert parse_time("03/04/2026", evident_order(["03/04/2026", "13/04/2026"])).month == 4
    assert parse_time("03/04/2026", evident_order(["03/04/2026", "04/13/2026"])).month == 3
    with pytest.raises(InputError, match="day or the month first"):
        parse_time("03/04/2026", evident_order(["03/04/2026"]))


@pytest.mark.parametrize("text", ["14:30", "April 2026", "46000.5", "2026-04-25 10:00 XYZ", "soon"])
def test_partial_dates_are_refused(text):
    with pytest.raises(InputError, match="not a full date"):
        parse_time(text)


def test_formulas_are_made_inert():
    assert [inert(text) for text in ("=1+1", " @A1", "a;-2", "gate-1")] == [
        "'=1+1",
        "' @A1",
        "a;'-2",
        "gate-1",
    ]


def test_a_failed_write_leaves_the_old_file_and_no_litter(write):
    path = write("old", "plan.json")
    with pytest.raises(ZeroDivisionError), replacing(path) as stream:
        stream.write("new")
        raise ZeroDivisionError
    assert [(file.name, file.read_text()) for file in path.parent.iterdir()] == [
        ("plan.json", "old")
    ]


def test_merged_cells_percentages_and_formulas_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["name", "detect (%)", "range"], ["a", 0.8, 3], ["b", 25], ["c", 50], [], ["d"]):
        book.active.append(row)
    book.active["B2"].number_format = "0%"
    for cells in ("C2:C3", "A4:A5", "B4:B5"):
        book.active.merge_cells(cells)
    book.save(path := tmp_path / "list.xlsx")
    assert read(path) == [("a", 0.8, 3), ("b", 0.25, 3), ("c", 0.5, None), ("d", None, None)]
    book.active["C6"] = "=C2*2"
    book.save(path)
    with pytest.raises(InputError, match=r"row 6, column 'range': '=C2\*2'"):
        read(path)
