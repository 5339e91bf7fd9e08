import math
from pathlib import Path

import pytest
import xlsxwriter


@pytest.fixture
def save(tmp_path):
    """Write text, bytes or rows to a file, and give its path."""

    def save(content, name="table.csv", delimiter=",", encoding="utf-8"):
        if isinstance(content, list):
            content = "".join(delimiter.join(map(str, row)) + "\n" for row in content)
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return str(tmp_path / name)

    return save


@pytest.fixture
def workbook(tmp_path):
    """Write a workbook with a sheet for each keyword, and give its path."""

    def workbook(**sheets):
        with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name)
                for index, row in enumerate(rows):
                    sheet.write_row(index, 0, row)
        return str(tmp_path / "book.xlsx")

    return workbook


@pytest.fixture
def q():
    """Makeham death probabilities for women and men at ages 0 to 110, closed at the last."""
    return [
        [round(-math.expm1(-3e-4 - level * math.exp(0.095 * age)), 6) for age in range(110)] + [1.0]
        for level in (2e-5, 4e-5)
    ]


@pytest.fixture
def case():
    """The path of the table in a folder of `cases`."""
    return lambda name: str(next((Path(__file__).parent / "cases" / name).iterdir()))
