import numpy as np
import pytest

from viager.errors import InputError
from viager.inputs import Reading, read_mortality

PLAIN = Reading()


def survivors(q):
    return np.append(1, np.cumprod(1 - np.array(q)))


def expectancy(q, age):
    return survivors(q[age:]).sum() - 0.5


@pytest.mark.parametrize(
    ("header", "scale", "reading"),
    [
        ("qx", 1, PLAIN),
        ("Q(X)", 1, PLAIN),
        ("qx per 1000", 1000, PLAIN),
        ("Quotient de mortalité (pour 100 000)", 100_000, PLAIN),
        ("qx (‰)", 1000, PLAIN),
        ("rate", 1000, Reading(measure="q", per=1000)),
    ],
)
def test_units(save, q, header, scale, reading):
    table = read_mortality(save([("age", header), *enumerate(np.array(q[0]) * scale)]), reading)
    np.testing.assert_allclose(table.values[:, 0], [q[0], q[0]])
    assert f"{expectancy(q[0], 65):.2f} at 65" in table.notes[-1]


def test_survivors_and_central_rates_give_the_same_table(save, q):
    rates = [value / (1 - value / 2) for value in q[0]]
    rows = [
        ("age", "mx", "lx", "Lx"),
        *zip(range(111), rates, 1e5 * survivors(q[0]), [7] * 111, strict=False),
    ]
    rows[-1] = ("110+", *rows[-1][1:])
    for measure in ("m", "survivors"):
        table = read_mortality(save(rows), Reading(measure=measure))
        np.testing.assert_allclose(table.values[0, 0], q[0], atol=1e-7)


@pytest.mark.parametrize(
    ("header", "scale", "reading", "message"),
    [
        ("rate", 1, PLAIN, "`measure`"),
        ("qx", 1000, PLAIN, r"line \d+: .* too high.*`per`"),
        ("qx", 1000, Reading(per=10_000), "implausible"),
        ("qx", 1, Reading(per=1000), "implausible"),
        ("qx per 1000", 1000, Reading(per=100_000), "Remove `per`"),
        ("qx", 1, Reading(measure="m"), "holds death probabilities"),
        ("lx", 1, PLAIN, "line 3: survivors rise"),
        ("qx", -1, PLAIN, "line 2: .* negative"),
    ],
)
def test_doubtful_tables_are_refused(save, q, header, scale, reading, message):
    with pytest.raises(InputError, match=message):
        read_mortality(save([("age", header), *enumerate(np.array(q[0][:105]) * scale)]), reading)


@pytest.mark.parametrize(("value", "message"), [("", "has no value for age 40"), (1, "everybody dies at age 40")])
def test_a_fault_within_the_table_is_not_taken_for_its_end(save, q, value, message):
    q[0][40] = value
    with pytest.raises(InputError, match=f"line 42: {message}"):
        read_mortality(save([("age", "qx"), *enumerate(q[0])]), PLAIN)


@pytest.mark.parametrize("ending", [[], [("85+", 1)]])
def test_a_table_that_ends_early_is_extended(save, q, ending):
    table = read_mortality(save([("age", "qx"), *enumerate(q[0][:85]), *ending]), PLAIN)
    assert table.values[0, 0, :85].tolist() == q[0][:85]
    assert (table.values.shape[2], table.values[0, 0, -1]) == (121, 1)
    assert table.values[0, 0, 105] == pytest.approx(0.5)
    assert (np.diff(table.values[0, 0, 80:]) > 0).all()
    assert "extended after age 84" in table.notes[0]


def test_a_table_cut_short_is_refused(save, q):
    with pytest.raises(InputError, match="line 51: the table stops at age 49"):
        read_mortality(save([("age", "qx"), *enumerate(q[0][:50])]), PLAIN)


def test_survivors_every_five_years_are_kept(save, q):
    alive = survivors(q[0])
    table = read_mortality(save([("age", "lx"), *((age, alive[age]) for age in range(0, 111, 5))]), PLAIN)
    np.testing.assert_allclose(survivors(table.values[0, 0])[:111:5], alive[:111:5])
    assert expectancy(table.values[0, 0], 65) == pytest.approx(expectancy(q[0], 65), abs=0.01)


def test_probabilities_every_five_years_are_ambiguous(save, q):
    with pytest.raises(InputError, match="one year or for a group"):
        read_mortality(save([("age", "qx"), *((age, q[0][age]) for age in range(0, 101, 5))]), PLAIN)


@pytest.mark.parametrize("values", [[0] * 79 + [1], [0] * 109 + [1], [0.2] * 99 + [1], [0.1, 0.2, 0.5, 1]])
def test_teaching_tables_pass(save, values):
    assert read_mortality(save([("age", "qx"), *enumerate(values)]), PLAIN).values[1, 0].tolist() == values


def test_a_file_for_each_sex(save, q):
    women, men = (
        save([(f"Life table: {title}",), ("age", "qx"), *list(enumerate(own))[20:]], f"{title}.csv")
        for title, own in zip(("women", "men"), q, strict=True)
    )
    table = read_mortality({"female": women, "male": men}, Reading(age_basis="reached"))
    assert (table.first_age, table.age_basis) == (20, "reached")
    assert table.values[:, 0].tolist() == [[0] * 20 + own[20:] for own in q]
    assert "males only, and is used for both" in read_mortality({"female": men, "male": men}, PLAIN).notes[1]
    with pytest.raises(InputError, match=r"men\.csv: is a table for males, but is given under `female`"):
        read_mortality({"female": men, "male": women}, PLAIN)


def test_cohort_survivors_in_xtbml(save):
    alive = {0: ("", 1), 1: (1, 0.9), 2: (0.5, 0.6), 3: (0, 0)}
    axes = "".join(
        f'<Axis t="{age}"><Axis><Y t="1950">{first}</Y><Y t="1951">{second}</Y></Axis></Axis>'
        for age, (first, second) in alive.items()
    )
    about = "<ContentClassification><ContentType>Generational Mortality</ContentType></ContentClassification>"
    table = read_mortality(save(f"<XTbML>{about}<Table><Values>{axes}</Values></Table></XTbML>"), PLAIN)
    assert (table.by_cohort, table.first_year) == (True, 1950)
    np.testing.assert_allclose(table.values[0], [[0.1, 0.5, 1], [0.1, 1 / 3, 1]])
