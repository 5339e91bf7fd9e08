import numpy as np
import polars as pl
import pytest

from viager.errors import InputError
from viager.inputs import Reading, read_microdata

PLAIN = Reading()
PEOPLE = {
    "ID": [2**53, 2**53 - 1],
    "Sex": ["male", "female"],
    "age": [70, 40],
    "weight": [1500.5, 900.0],
    "group": ["cadre", "employé"],
    "retired": [True, False],
    "main.pension": [0.5, None],
}
EXPECTED = {name.lower(): values for name, values in PEOPLE.items()} | {
    "sex": [1, 0],
    "main.pension": [0.5, np.nan],
}


def same(columns):
    np.testing.assert_equal({name: values.tolist() for name, values in columns.items()}, EXPECTED)
    assert {columns[name].dtype for name in ("id", "age", "retired")} == {np.dtype(float)}


@pytest.mark.parametrize("write", ["write_parquet", "write_csv"])
def test_formats(tmp_path, write):
    getattr(pl.DataFrame(PEOPLE), write)(tmp_path / "people")
    same(read_microdata(str(tmp_path / "people"), PLAIN).columns)


def test_french_file(save):
    content = (
        "Enquête\nid;Sexe;Âge;Poids;Groupe;retired;main.pension\n"
        f"{2**53};1;70;1 500,5;cadre;VRAI;0,5\n\n{2**53 - 1};2;40;900;employé;FAUX;\nSource : nous\n"
    )
    people = read_microdata(save(content, encoding="cp1252"), PLAIN)
    same(people.columns)
    assert "1 is male" in people.notes[0]


@pytest.mark.parametrize(("write", "place"), [("write_parquet", "row 2"), ("write_csv", "line 3")])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"weight": [1, 0]}, "`weight` is 0"),
        ({"weight": [1, None]}, "`weight` is blank"),
        ({"age": [1, -1]}, "`age` is -1"),
        ({"Sex": [1, 0]}, "'0' is not a sex"),
        ({"Sex": ["F", None]}, "'' is not a sex"),
        ({"Sex": ["H", "M"]}, "H and M"),
        ({"ID": [1, 1]}, "`id` is 1"),
        ({"ID": [1, 2**53 + 1]}, "`id` .* whole number up to"),
        ({"wage": ["1", "high"]}, "'high' is not a number"),
    ],
)
def test_faults(tmp_path, write, place, change, message):
    getattr(pl.DataFrame(PEOPLE | change), write)(tmp_path / "people")
    with pytest.raises(InputError, match=f"{place}: {message}"):
        read_microdata(str(tmp_path / "people"), PLAIN)


def test_required_columns(save):
    with pytest.raises(InputError, match="`sex`, and `age` or `birth_year`"):
        read_microdata(save("sex,weight\nF,1\n"), PLAIN)
