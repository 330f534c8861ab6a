import zipfile
from datetime import datetime

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tierod.errors import InputError
from tierod.notation.numbers import readings
from tierod.tables import Column, read_table, units

COLUMNS = [
    Column("rod", ("tie",), required=True),
    Column("length", ("span",), units.LENGTH, "m", required=True),
    Column("density", (), units.DENSITY, "kg_m3", plausible=(1e3, 2e4)),
    Column("temperature", (), units.TEMPERATURE, "c"),
]
CLEAN = "rod,length_m,density_kg_m3\nŠ1,6.9,7850\n2,12.25,\n"
EXPECTED = [("Š1", pytest.approx(6.9), pytest.approx(7850)), ("2", pytest.approx(12.25), None)]


@pytest.fixture
def read(tmp_path):
    def run(content, encoding="utf-8", **options):
        path = tmp_path / "t.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return read_table(path, COLUMNS, **options)

    return run


def values(table):
    return [(row.text("rod"), row.number("length"), row.number("density")) for row in table.rows]


def save_workbook(path, **sheets):
    workbook = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append(row)
    workbook.save(path)
    return path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_read_alike(read, encoding, newline):
    assert values(read(CLEAN.replace("\n", newline), encoding)) == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\nROD;Length (m);Density [kg/m³]\nŠ1;6,9;7.850\n2;12,25;n/a\n",
        'Survey of 3 May, by rod\n\n,Tie,Span in mm,density\n,Š1,6900,"7,850"\n,,,\n,2,12250,-\n',
        "rod\tlength\tdensity\n\t[cm]\tg/cm3\nŠ1\t690\t7,85\n2\t1 225\n",
        "rod | length | density\nŠ1 | 6900 mm | 7'850\nrod | length | density\n2 | 12.25m |\n",
        "rod   length_m  density\nŠ1    6.9  7.85e3\n2     12.25\n",
        'rod,length,density\nŠ1,"6,9",7850,\n# checked, twice\n2,"12,25",,\nMeasured with a tape\n',
        'rod,length,density,remark\nŠ1,6.9,7850,"rusty,\nbent"\n2,12.25,,\n',
    ],
)
def test_files_as_people_save_them_read_like_a_clean_one(read, text):
    assert values(read(text)) == EXPECTED


def test_a_name_in_another_script_keeps_its_letters(read):
    table = read("rod;length\nСеверная затяжка нефа;6,9\n", "cp1251")
    assert table.rows[0].text("rod") == "Северная затяжка нефа"


def test_fahrenheit_becomes_celsius(read):
    (row,) = read("rod,length,Temperature (°F)\na,1,212\n").rows
    assert row.number("temperature") == pytest.approx(100)


def test_unknown_columns_are_noted(read):
    assert read("rod,length,Colour\na,1,red\n").notes == (
        't.csv: ignored unknown columns: "Colour".',
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("1,2\n3,4\n", "found no header"),
        ("rod,depth\na,1\n", 'row 1: no column length_m. The header has "rod", "depth"'),
        ("rod,length (cubits)\na,1\n", "the unit must be one of m, cm"),
        ("rod,length_kg\na,1\n", "the unit must be one of"),
        ("rod,length_m (mm)\na,1\n", "the unit must be one of"),
        ("rod,length_m\n,mm\na,1\n", "another unit"),
        ("rod,length,span\na,1,2\n", '"length" also gives length'),
        ("title\n\nrod,length\na,6..9\n", 'row 4, column "length": "6..9" is not a number'),
        ("rod,length\na,6.9 kg\n", "is not a number"),
        ("rod,length\na,1e999\n", "too large"),
        ("rod,length\na,6,9\n", "row 2 has more cells than the header"),
        ('rod,length\na,"6,900"\n', "may have decimals or thousands"),
        ('rod,length\n"a,1\nb,2\nc,3\n', "row 2: a quotation mark is never closed"),
        (b"\xd0\xcf\x11\xe0", "old or password-protected"),
        (b"PK\x03\x04 cut short", "is damaged"),
        (bytes(range(256)), "neither CSV text nor"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        values(read(text))


def test_limits_are_enforced(read, tmp_path):
    with pytest.raises(InputError, match="more than 1 rows"):
        read(CLEAN, max_rows=1)
    with pytest.raises(InputError, match="larger than"):
        read(CLEAN, max_bytes=10)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 200_000)
    with pytest.raises(InputError, match="unpacks to more than"):
        read_table(tmp_path / "big.xlsx", COLUMNS, max_bytes=10_000)


def test_the_sheet_that_holds_the_table_is_found(tmp_path):
    rows = [["Nave"], [], ["Rod", "Length", "Density"], ["Š1", "6,9", 7850], [], [2, 12.25]]
    path = save_workbook(tmp_path / "t.xlsx", Cover=[["Survey"]], Nave=rows, Choir=rows)
    table = read_table(path, COLUMNS)
    assert values(table) == EXPECTED
    assert [row.line for row in table.rows] == [4, 6]
    assert table.notes == ('t.xlsx: read only the sheet "Nave", not "Choir".',)


@pytest.mark.parametrize("cell", ["=2*3", datetime.fromisoformat("2024-09-06"), True, "#DIV/0!"])
def test_a_workbook_cell_that_is_no_number_is_not_taken_for_one(tmp_path, cell):
    path = save_workbook(tmp_path / "t.xlsx", Nave=[["rod", "length"], ["a", cell]])
    with pytest.raises(InputError, match=r"row 2.*is not a number"):
        values(read_table(path, COLUMNS))


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.floats(-1e9, 1e9), st.sampled_from([",.", ".,", " ,", "'."]))
def test_a_formatted_number_reads_back(value, marks):
    text = f"{value:,.2f}".translate(str.maketrans(",.", marks))
    assert readings(text)[0] == {marks[1]: pytest.approx(value, abs=0.0051)}


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.text('019.,;"e-m \n\t\0', max_size=30))
def test_any_text_gives_numbers_or_a_message(tmp_path_factory, body):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text(f"rod,length\n{body}")
    try:
        lengths = [length for _, length, _ in values(read_table(path, COLUMNS))]
    except InputError as error:
        lengths = [] if "any.csv" in str(error) else [error]
    assert all(length is None or isinstance(length, float) for length in lengths)


@pytest.mark.parametrize("header", ["length_m (m)", "Length M [m]", "span_m (free)"])
def test_unit_that_is_named_twice_does_not_run_together(read, header):
    assert values(read(f"rod,{header}\nA,6.9\n")) == [("A", pytest.approx(6.9), None)]


def test_synonym_beside_the_columns_own_name_is_an_unknown_column(read):
    table = read("rod,span,length_m\nA,3,6.9\n")
    assert values(table) == [("A", pytest.approx(6.9), None)]
    assert table.notes == ('t.csv: ignored unknown columns: "span".',)


def test_row_with_nothing_in_a_known_column_is_a_remark(read):
    table = read("no.,rod,length_m,notes\n1,A,6.9,rusty\n,,,and bent\n2,,,\n")
    assert values(table) == [("A", pytest.approx(6.9), None)]
    assert "skipped remarks in rows 3, 4" in table.notes[-1]
