"""Past returns, inflation and wage growth."""

import re

import numpy as np

from viager.arrays import Floats
from viager.inputs.files import read_table_file, sheet_names
from viager.inputs.publishers import damodaran, macrohistory
from viager.inputs.reading import YEARLY_UNUSED_KEYS, Reading, refuse_keys
from viager.inputs.results import History
from viager.inputs.units import ASK, unit_remark
from viager.inputs.yearly import Yearly, open_yearly, yearly

# No asset has returned this much in most years, so larger values are percentages or an index.
TYPICAL_LIMIT = 0.4
PERCENT = re.compile(r"[\s_,]*[(\[]?(\b(in|en) )?(%|(?<![a-z])(percent|pct))[)\]]?$")


def read_history(path: str, reading: Reading) -> History:
    """Nominal yearly rates as fractions."""
    refuse_keys(reading, path, "a history of returns", "column", *YEARLY_UNUSED_KEYS)
    content = read_table_file(path, reading)
    if reading.sheet is None and damodaran.SHEET in sheet_names(path, content):
        reading = reading.model_copy(update={"sheet": damodaran.SHEET})
    table = yearly(damodaran.without_summaries(open_yearly(path, content, reading)), reading)
    table.check_consecutive(slice(None))
    for publisher in (macrohistory, damodaran):
        if publisher.recognises(table):
            refuse_keys(reading, path, f"the {publisher.NAME} file", "per")
            columns, remarks = publisher.columns(table), [publisher.NAME, reading.country or ""]
            break
    else:
        columns, remarks = _plain_columns(table)
    columns = {name: values for name, values in columns.items() if not np.isnan(values).all()}
    if not columns:
        raise table.grid.error("has no column of numbers beside the years. Add the rates.", table.grid.header)
    medians = ", ".join(f"{name} {np.nanmedian(values):.1%}" for name, values in columns.items())
    span = f"years {table.years[0]}-{table.years[-1]}"
    return History(table.years, columns, (table.grid.note(*remarks, span, f"nominal, with medians {medians}"),))


def _plain_columns(table: Yearly) -> tuple[dict[str, Floats], list[str]]:
    grid = table.grid
    columns: dict[str, Floats] = {}
    remarks = []
    for column, label in table.headers.items():
        name = PERCENT.sub("", label.lower())
        if name in columns:
            raise grid.error(f"two columns are named {name!r}. Rename one.", grid.header, column)
        values, per, remark = table.rates(column)
        sizes = np.abs(np.nan_to_num(values))
        if table.reading.per is None and np.nanmedian(np.abs(values)) > TYPICAL_LIMIT:
            raise grid.error(
                f"{label!r} is too large for yearly rates as fractions. Remove it if it is an index. {ASK}",
                table.rows[sizes.argmax()],
                column,
            )
        for at in np.flatnonzero(values < -1)[:1]:
            raise grid.error(
                f"{label!r} loses more than everything in {table.years[at]}. {ASK}", table.rows[at], column
            )
        columns[name] = values
        remarks += [remark, f"rates{unit_remark(per)}" if per > 1 else ""]
    return columns, remarks
