"""A file that would exhaust memory is refused before it does, and a large one that users bring is read."""

import gzip
import zipfile

import polars as pl
import pytest
import xlsxwriter

from viager.errors import InputError
from viager.inputs import Reading, read_history, read_microdata, read_mortality, read_population

PLAIN = Reading()
PYRAMID = "age,female,male\n0,1,2\n"


@pytest.mark.parametrize("read", [read_mortality, read_microdata, read_history])
def test_a_stray_cell_in_the_last_row_and_column(tmp_path, read):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet("Data")
        sheet.write_row(0, 0, ["age", "qx"])
        sheet.write("XFD1048576", 1)
    with pytest.raises(InputError, match=r"'Data': its cells reach row 1,048,576 and column XFD.*stray"):
        read(str(tmp_path / "book.xlsx"), PLAIN)


def test_a_far_cell_that_is_only_formatted_is_harmless(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["age", "n"])
        sheet.write_row(1, 0, [0, 8])
        sheet.write_blank("XFD1048576", None, book.add_format({"bold": True}))
    assert read_population(str(tmp_path / "book.xlsx"), PLAIN).values.sum() == 8


def test_a_stray_cell_in_an_open_document_sheet(tmp_path):
    cell = '<table:table-cell table:number-columns-repeated="16384" office:value-type="float" office:value="1"/>'
    with zipfile.ZipFile(tmp_path / "book.ods", "w") as book:
        book.writestr("content.xml", f'<table:table-row table:number-rows-repeated="1048576">{cell}</table:table-row>')
    with pytest.raises(InputError, match="stray cell"):
        read_population(str(tmp_path / "book.ods"), PLAIN)


def test_a_large_file_is_refused_unread(tmp_path):
    with (tmp_path / "life.csv").open("wb") as file:
        file.truncate(200_000_000)
    with pytest.raises(InputError, match=r"life\.csv: has over 50 MB.*`country`"):
        read_mortality(str(tmp_path / "life.csv"), PLAIN)


def test_too_many_cells(save):
    with pytest.raises(InputError, match="over 5,000,000 cells"):
        read_population(save(PYRAMID + "," * 6_000_000), PLAIN)


def test_too_many_rows_of_parquet(tmp_path):
    pl.select(age=pl.repeat(0, 600_000), n=1).write_parquet(tmp_path / "table")
    with pytest.raises(InputError, match="over 500,000 rows"):
        read_population(str(tmp_path / "table"), PLAIN)


@pytest.mark.parametrize("read", [read_mortality, read_microdata])
def test_a_gzip_bomb(save, read):
    with pytest.raises(InputError, match=r"over 200 times its size|over 50 MB"):
        read(save(gzip.compress(b"0" * 1_000_000) * 100, "bomb.gz"), PLAIN)


@pytest.mark.parametrize("member", ["table.csv", "xl/workbook.xml"])
def test_a_zip_bomb(tmp_path, member):
    with zipfile.ZipFile(tmp_path / "bomb", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(member, bytes(60_000_000))
    with pytest.raises(InputError, match=r"over 200 times its size|over 50 MB"):
        read_population(str(tmp_path / "bomb"), PLAIN)


def test_gzip_and_zip(save, tmp_path):
    assert read_population(save(gzip.compress(PYRAMID.encode())), PLAIN).values.sum() == 3
    with pytest.raises(InputError, match="cannot be unpacked"):
        read_population(save(gzip.compress(PYRAMID.encode())[:-9]), PLAIN)
    with zipfile.ZipFile(path := str(tmp_path / "tables.zip"), "w") as archive:
        archive.writestr("README.txt", "Figures")
        archive.writestr("data/first.csv", PYRAMID)
    assert read_population(path, PLAIN).values.sum() == 3
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("data/second.csv", PYRAMID + "1,3,4\n")
    with pytest.raises(InputError, match=r"`member`.*'data/second\.csv'"):
        read_population(path, PLAIN)
    assert read_population(path, Reading(member="second.csv")).values.sum() == 10


def test_one_country_is_taken_from_a_file_above_the_limit(save):
    others = f"Southland,2000,0.5,{'x' * 200}\n" * 150_000
    path = save(f"country,year,equities,note\n{others}Northland,2000,0.1,\n{others}Northland,2001,0.2,\n")
    assert read_history(path, Reading(country="Northland")).columns["equities"].tolist() == [0.1, 0.2]
    with pytest.raises(InputError, match="no line names 'Eastland'"):
        read_history(path, Reading(country="Eastland"))
