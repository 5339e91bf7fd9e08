"""A damaged file is read to sound values or refused with an InputError, and nothing else."""

import io
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from viager import inputs
from viager.errors import InputError

LIFE = "".join(f"{age},{min(1, 1e-4 * 1.09**age):.5f}\n" for age in range(50, 100))
ALIVE = "".join(f"{age},{1000 - age**2 // 10}\n" for age in range(0, 101, 5))
AXIS = "".join(f'<Y t="{age}">{q}</Y>' for age, q in enumerate((0.1, 0.2, 0.5, 1)))
SAMPLES = [
    (inputs.read_mortality, "age,qx\n" + LIFE),
    (inputs.read_mortality, "age,lx\n" + ALIVE),
    (inputs.read_mortality, "cohort,age,mx\n1950,0-49,0.001\n1950,50-89,0.02\n1950,90+,0.3\n"),
    (inputs.read_mortality, f"<XTbML><Table><Values><Axis>{AXIS}</Axis></Values></Table></XTbML>"),
    (inputs.read_population, "year,age,F,M\n2020,0-4,10,11\n2020,5+,9,8\n2021,0-4,10,11\n2021,5+,9,8\n"),
    (inputs.read_migration, "year,sex,0,1,2\n2020,F,1,-2,3\n2020,M,1,2,3\n"),
    (inputs.read_fertility, "age,2020,2021\n20-29,0.1,0.1\n30-39,0.08,0.09\n"),
    (inputs.read_rates, "age,rate\n20-64,70%\n65+,5%\n"),
    (inputs.read_history, "year,equities,bonds\n2000,0.1,0.02\n2001,-0.2,0.03\n"),
    (inputs.read_history, "name,2000,2001\nequities,0.1,0.2\nbonds,0.02,0.03\n"),
    (inputs.read_career, "year,earnings\n2000,100\n2002,200\n"),
    (lambda path, reading: inputs.read_series(path, "x", reading), "year,x\n2000,1\n2001,2\n"),
    (inputs.read_microdata, "id,sex,age,weight,group\n1,F,30,1.5,a\n2,M,40,2,b\n"),
]
PIECES = [
    *',;\t\n "-+.%0159',
    "",
    "nan",
    "e99",
    "999",
    "1e-320",
    "120",
    "\0",
    "é",
    "²",
    "Total",
    "age",
    "year",
    "<",
]
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(PIECES).map(str.encode) | st.binary(max_size=3)),
    min_size=1,
    max_size=3,
)
KEYS = st.sampled_from(
    [{}] * 8
    + [
        {"header_row": 2},
        {"decimal": ","},
        {"per": 100},
        {"measure": "m"},
        {"delimiter": " "},
        {"encoding": "hex"},
    ]
)


def read_damaged(save, read, content, edits, keys, in_place=False):
    for where, length, piece in edits:
        start = int(where * len(content))
        content = content[:start] + piece + content[start + (len(piece) if in_place else length) :]
    try:
        result = read(save(content, "damaged"), inputs.Reading(**keys))
    except InputError as error:
        assert "damaged" in str(error)
        return
    if isinstance(result, inputs.AgeTable | inputs.YearSeries):
        assert np.isfinite(result.values).all()
    if read is inputs.read_mortality:
        assert ((result.values >= 0) & (result.values <= 1)).all()
        assert (result.values[..., -1] == 1).all()
        assert result.values.shape[2] <= 121


@pytest.mark.parametrize("sample", range(len(SAMPLES)))
@settings(max_examples=60)
@given(edits=EDITS, keys=KEYS)
def test_damaged_text(save, sample, edits, keys):
    read, content = SAMPLES[sample]
    read_damaged(save, read, content.encode(), edits, keys)


@pytest.mark.parametrize("form", ["xlsx", "parquet"])
@pytest.mark.parametrize("read", [inputs.read_population, inputs.read_microdata])
def test_damaged_binary_files(save, workbook, form, read):
    rows = [["sex", "age", "n"], ["F", 0, 1.5], ["M", 0, 2.5]]
    parquet = io.BytesIO()
    pl.DataFrame(rows[1:], schema=rows[0], orient="row").write_parquet(parquet)
    content = parquet.getvalue() if form == "parquet" else Path(workbook(Data=rows)).read_bytes()

    @settings(max_examples=40)
    @given(edits=EDITS, in_place=st.booleans())
    def check(edits, in_place):
        read_damaged(save, read, content, edits, {}, in_place)

    check()
