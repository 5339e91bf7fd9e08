"""Tables in the forms that statistical offices publish, and their real files against the figures that they print."""

import numpy as np
import polars as pl
import pyreadstat
import pytest
from pytest import approx

import viager
from viager.errors import InputError
from viager.inputs import (
    Reading,
    read_counts,
    read_fertility,
    read_history,
    read_microdata,
    read_mortality,
    read_population,
)

PLAIN = Reading()
PYRAMID = [[[10, 11, 12]], [[20, 21, 22]]]


def e65(table, year=None):
    values = table.values[:, 0 if year is None else year - table.first_year]
    return 0.5 + np.cumprod(1 - values[:, 65:], axis=-1).sum(axis=-1)


def long_form(header, row, ages=("0", "1", "2"), sexes=("F", "M")):
    cells = [(age, sex, 10 * (1 + s) + a) for a, age in enumerate(ages) for s, sex in enumerate(sexes)]
    return header + "\n" + "".join(row.format(age=age, sex=sex, n=n) + "\n" for age, sex, n in cells)


CODED = ("Y_LT1", "Y1", "Y_OPEN")
SDMX = "DATAFLOW,LAST UPDATE,freq,unit,age,sex,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG"
FORMS = {
    "SDMX-CSV": long_form(SDMX, "ESTAT:X(1.0),31/12/24 23:00:00,A,NR,{age},{sex},FR,2020,{n},p", CODED)
    + "ESTAT:X(1.0),31/12/24 23:00:00,A,NR,TOTAL,T,FR,2020,96,\nESTAT:X(1.0),31/12/24 23:00:00,A,NR,UNK,F,FR,2020,0,\n",
    "SDMX-CSV with labels in the cells": long_form(
        "unit,age,sex,geo,TIME_PERIOD,OBS_VALUE",
        "NR:Number,{age},{sex},FR:France,2020,{n}",
        ("Y_LT1:Less than 1 year", "Y1:1 year", "Y_GE2:2 years or over"),
        ("F:Females", "M:Males"),
    ),
    "SDMX-CSV with columns of labels": long_form(
        "age,Age class,sex,Sex,geo,TIME_PERIOD,Time,OBS_VALUE,Observation value",
        "{age},Some years,{sex},{sex},FR,2020,,{n},",
        CODED,
    ),
    "flags": "age,female,male\n0,10 p,20 ep\n1,11(e),21 b\n2,12*,22\n",
    "PxWeb, unnamed": long_form(
        '"Population by age and sex"\n\n" "," "," ","2020"',
        '"00 Sweden","{age}","{sex}",{n}',
        ("0 years", "1 year", "2+ years"),
        ("women", "men"),
    ),
    "PxWeb, as an outline": '"Population"\n" ";" ";"2020Q1"\n"Total"\n" ";"Age, total";96\n" ";"0 years";30\n'
    '" ";"1 year";32\n" ";"2 years";34\n"Men"\n" ";"0 years";20\n" ";"1 year";21\n" ";"2 years";22\n'
    '"Women"\n" ";"0 years";10\n" ";"1 year";11\n" ";"2 years";12\n',
    "PxWeb, merged cells and a footer": "Population\n,,,2020\nSweden,0 years,men,20\n,,women,10\n,1 year,men,21\n"
    ",,women,11\n,2 years,men,22\n,,women,12\n\nLatest update:\n20240222 08:00\nSource:\nStatistics Sweden\n",
    "PxWeb, Swedish": long_form("ålder,kön,2020", "{age} år,{sex},{n}", sexes=("kvinnor", "män")),
    "PxWeb, ages across": "region,sex,year,0 years,1 year,2 years\nA,men,2020,20,21,22\nA,women,2020,10,11,12\n",
    "German": "Bevölkerung\nAltersjahre;männlich;weiblich;Insgesamt\nunter 1 Jahr;20;10;30\n"
    "1 bis unter 2 Jahre;21;11;32\n"
    "2 Jahre und mehr;22;12;34\nInsgesamt;63;33;96\n__________\n© Statistisches Bundesamt, 2025\nStand: 09.12.2025\n",
    "GENESIS": "Tabelle: 12411-0006\n;Stichtag;;\n;31.12.2019;;\n;männlich;weiblich;Insgesamt\nunter 1 Jahr;20;10;30\n"
    "1-Jährige;21;11;32\n2 Jahre und mehr;22;12;34\nInsgesamt;63;33;96\n",
    "two halves": "age,female,male,age,female,male\n0,10,20,2,12,22\n1,11,21,,,\n",
    "two halves and a total": "age,female,male,,age,female,male\n0,10,20,,2,12,22\n1,11,21,,Total,33,63\nSource: us\n",
    "two halves, aligned": "age  female male  age female male\n0 10 20 2 12 22\n1 11 21\n",
    "a half for each sex": "Males,,,Females,\nage,n,,age,n\n0,20,,0,10\n1,21,,1,11\n2,22,,2,12\n",
    "sections": "age,n\nBoth sexes,\n0,30\n1,32\n2,34\nMales,\n0,20\n1,21\n2,22\nFemales,\n0,10\n1,11\n2,12\n",
    "stacked": "Men\nage,n\n0,20\n1,21\n2,22\n\nWomen\nage,n\n0,10\n1,11\n2,12\n",
    "subtotals": "age,female,male\nAll ages,33,63\n0-1,21,41\n0,10,20\n1,11,21\n2+,12,22\n1 and over,23,43\n"
    "Median age,1.1,1.0\n",
    "a note among the rows": "age,female,male\n0,10,20\nFigures for women are provisional\n1,11,21\n2,12,22\n",
    "a note with a year": "age,female,male\n0,10,20\n1,11,21\n2,12,22\n(1) Figures as revised in May, 2021\n",
    "numbered footnotes": "age,female,male\n0,10,20\n1,11,21\n2,12,22\n\nFootnotes:\n1,Provisional.\n"
    '2,"The word "men" covers boys, too."\n',
    "a total of another column": long_form("status,age,sex,n", "Total,{age},{sex},{n}") + "Married,2,F,5\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_one_pyramid(save, form):
    table = read_population(save(FORMS[form]), PLAIN)
    assert table.values.tolist() == PYRAMID
    assert table.first_year in (None, 2020)
    assert table.warnings == ()


@pytest.mark.parametrize(
    "name",
    [
        "eurostat--bulk-tsv",
        "eurostat--labels",
        "headers--un-data-portal",
        "notes-with-quotes--footnote",
        "total-rows--age-999",
    ],
)
def test_cases_of_11610_people(case, name):
    assert read_population(case(name), PLAIN).values[:, -1].sum() == approx(11_610)


@pytest.mark.parametrize(
    ("name", "keys", "expected"),
    [
        ("age-intervals--zero-to-one", {}, 15.77),
        ("headers--german", {}, [19.48, 15.77]),
        ("xtbml--several-tables", {"table": 2}, 15.77),
        ("xtbml--several-tables", {"table": "annuitant"}, 15.77),
        ("young-ages-left-out--blanks", {"column": "Annuitant", "measure": "q"}, 15.77),
        ("young-ages-left-out--zeros", {}, 19.48),
    ],
)
def test_cases_of_life_tables(case, name, keys, expected):
    assert e65(read_mortality(case(name), Reading(**keys))) == approx(expected, abs=0.005)


def test_a_blend_serves_for_either_sex(case):
    files = {"female": case("xtbml--blend-under-female"), "male": case("headers--german")}
    assert e65(read_mortality(files, PLAIN)) == approx([19.48, 15.77], abs=0.005)


def test_keys_get_any_table_through(save):
    path = save(long_form("wiek,płeć,rok,kod,liczba", "{age},{sex},2020,7,{n}", sexes=("K", "M")))
    with pytest.raises(InputError, match="`age_column`, `sex_column`, `year_column` and `column`"):
        read_population(path, PLAIN)
    sexes = {"sex_labels": {"female": "K", "male": "M"}}
    named = Reading(age_column="wiek", sex_column="płeć", year_column="rok", column="liczba", **sexes)
    numbered = Reading(age_column=1, sex_column=2, year_column=3, column=5, **sexes)
    bare = save(long_form("", "{age},{sex},2020,7,{n}", sexes=("K", "M")).lstrip(), "bare.csv")
    for table in (read_population(path, named), read_population(path, numbered), read_population(bare, numbered)):
        assert (table.values.tolist(), table.first_year) == (PYRAMID, 2020)
    assert read_history(save("rok,bonds\n2000,0.1\n"), Reading(year_column="rok")).years.tolist() == [2000]


@pytest.mark.parametrize(
    "content",
    [
        "geo,age,n\nFR:France,0,2\nDE:Germany,0,8\n",
        "iso3,Location,age,n\nFRA,France,0,2\nDEU,Germany,0,8\n",
        "age,France,Germany\n0,2,8\n",
        "age,n\nFrance,\n0,2\nGermany,\n0,8\n",
        "country,year,0,1,2\nFrance,2020,2,0,0\nGermany,2020,8,0,0\n",
    ],
)
def test_several_countries(save, content):
    assert read_population(save(content), Reading(country="Germany")).values.sum() == 8
    with pytest.raises(InputError, match="Germany"):
        read_population(save(content), PLAIN)


def test_variants_and_other_columns(save):
    path = save("Variant,year,age,n\nEstimates,2020,0,2\nLow,2021,0,4\nMedium,2021,0,6\n")
    table = read_population(path, PLAIN)
    assert table.values.sum(axis=(0, 2)).tolist() == [2, 6]
    assert 'where = { Variant = "Medium" }' in table.warnings[0]
    assert read_population(path, Reading(where={"Variant": ["Estimates", "Low"]})).values.sum() == 6
    with pytest.raises(InputError, match=r"'Single', 'Married'.*where = \{ status ="):
        read_population(save("status,age,n\nSingle,0,1\nMarried,0,2\n"), PLAIN)


@pytest.mark.parametrize(
    "header", ["LocID;Time;MidPeriod;AgeGrp;PopMale;PopFemale", "LOCID;TIME;MIDPERIOD;AGEGRP;POPMALE;POPFEMALE"]
)
def test_a_file_of_the_un_that_a_spreadsheet_saved(save, header):
    table = read_population(save(f"{header}\n1;2020;2 020,5;0;1 000,5;2,25\n"), PLAIN)
    assert (table.values.ravel().tolist(), table.mid_year) == ([2250, 1_000_500], True)


def test_a_damaged_first_row_is_not_taken_for_the_header(save):
    with pytest.raises(InputError, match="no header"):
        read_population(save(",2020\nnewborn,5\n1 year,6\n2 years,7\n3 years,8\n"), PLAIN)


def test_a_total_shows_that_commas_group_thousands(save):
    path = save('AGE,Value\nTotal,"1,500,000"\n0,"700,000"\n1,"800,000"\n')
    assert read_population(path, PLAIN).values.sum() == 1_500_000


def test_eurostat_units_and_measures(save, q):
    assert read_population(save("unit,age,sex,geo\\time\t2020\nTHS,Y1,T,FR\t1.5 e\n"), PLAIN).values.sum() == 1500
    rows = [
        (name, f"Y{age}", value)
        for name, own in zip(("PROBDEATH", "LIFEXP"), q, strict=True)
        for age, value in enumerate(own)
    ]
    assert read_mortality(save([("indic_de", "age", "OBS_VALUE"), *rows]), PLAIN).values[0, 0].tolist() == q[0]


def test_an_open_class_that_moves_and_unknown_ages(save):
    path = save("age,sex,2019,2020\nY_LT1,T,4,4\nY1,T,:,2\nY_OPEN,T,6,4\nUNK,T,0,5\n")
    assert read_population(path, PLAIN).values.sum(axis=0).tolist() == [[4, 6, 0], [6, 3, 6]]


def test_life_tables_whose_open_group_moves(save, q):
    rows = [(f"Y{age}", value if age < 85 else ":", value) for age, value in enumerate(q[0][:100])]
    table = read_mortality(save([("age", "qx 2000", "qx 2001"), *rows, ("Y_GE85", 1, 1), ("Y_GE100", ":", 1)]), PLAIN)
    assert table.values[0, 0, :85].tolist() == q[0][:85]
    assert table.values[0, 0, 85] < 0.2
    assert table.values[0, 1, :101].tolist() == [*q[0][:100], 1]


def test_a_subtotal_that_does_not_add_up(save):
    assert "ages 0-1" in read_population(save("age,n\n0,100\n1,100\n0-1,300\n"), PLAIN).warnings[0]
    with pytest.raises(InputError, match="overlap"):  # those older than 2 would be lost
        read_population(save("age,n\n0,100\n1,100\n2,100\n1+,900\n"), PLAIN)


def test_periods(save, case):
    table = read_mortality(case("several-countries--wpp-periods"), Reading(measure="m", country="Northland"))
    assert (table.first_year, table.values.shape[1]) == (2010, 10)
    alive = np.cumprod([1, *(1 - table.values[0, 5, 65:70])])
    assert (1 - alive[-1]) / np.trapezoid(alive) == approx(0.01268, rel=0.002)
    deaths = read_counts(save("period,age,deaths_thousands\n2010-2014,0,5\n2015-2019,0,10\n"), PLAIN)
    assert deaths.values.sum(axis=(0, 2)).tolist() == [1000] * 5 + [2000] * 5
    rolling = read_fertility(save("age,2018-2020,2019-2021\n20-39,0.1,0.09\n"), PLAIN)
    assert (rolling.first_year, rolling.values.shape[1]) == (2019, 2)


def xtbml(*tables, subject="Group Life"):
    def axis(values):
        return "<Axis>" + "".join(f'<Y t="{at}">{value}</Y>' for at, value in values.items()) + "</Axis>"

    def table(values):
        is_select = isinstance(next(iter(values.values())), dict)
        axes = (
            "".join(f'<Axis t="{age}">{axis(own)}</Axis>' for age, own in values.items()) if is_select else axis(values)
        )
        return f"<Table><Values>{axes}</Values></Table>"

    return f"<XTbML><ContentType>{subject}</ContentType>{''.join(map(table, tables))}</XTbML>"


def test_xtbml_select_abridged_and_survivors(save, q):
    ultimate = dict(enumerate(q[0]))
    path = save(xtbml({30: {1: 0.001, 2: 0.002}}, ultimate))
    table = read_mortality(path, PLAIN)
    assert table.values[0, 0].tolist() == q[0]
    assert "`table = 2`" in table.warnings[0]
    with pytest.raises(InputError, match="select"):
        read_mortality(path, Reading(table=1))

    alive = 48_726 * np.cumprod([1, *(1 - np.array(q[0]))])
    assert read_mortality(save(xtbml(dict(enumerate(alive)))), PLAIN).values[0, 0] == approx(q[0])
    young = {0: q[0][0], 1: 1 - alive[5] / alive[1]}
    old = {age: 1 - alive[age + 5] / alive[age] for age in range(5, 105, 5)}
    abridged = read_mortality(save(xtbml(young, old)), PLAIN)
    assert np.prod(1 - abridged.values[0, 0, :80]) == approx(alive[80] / alive[0])


def test_stata_and_a_column_that_is_true_for_men(case):
    assert read_microdata(case("binary-files--stata"), PLAIN).columns["weight"].sum() == 60
    assert read_microdata(case("headers--male-flag-microdata"), PLAIN).columns["sex"].tolist() == [1, 0, 0]


@pytest.mark.parametrize("write", [pyreadstat.write_dta, pyreadstat.write_sav])
def test_a_survey_is_read_by_its_labels(tmp_path, write):
    people = pl.DataFrame({"sex": [1, 2], "years": [40.0, 50.0], "town": ["Lyon", "Metz"], "wage": [1.5, None]})
    write(people, path := str(tmp_path / "survey"), variable_value_labels={"sex": {1: "Female", 2: "Male"}})
    read = read_microdata(path, Reading(age_column="years"))
    np.testing.assert_equal(read.columns, {"sex": [0, 1], "age": [40, 50], "wage": [1.5, np.nan]})
    assert "town holds no numbers" in read.notes[0]


@pytest.mark.parametrize(
    ("start", "name"), [(b"%PDF-1.7\n\xe2", "PDF"), (b"RDX3\nX\n\0", "R's own"), (b"<stata_dta>", "Stata")]
)
def test_a_refusal_names_the_format(save, start, name):
    with pytest.raises(InputError, match=name):
        read_microdata(save(start + bytes(50)), PLAIN)


def test_percentages_of_births_are_scaled_by_total(save):
    def births(fertility):
        population = {"kind": "pyramid", "ages": {"0..79": [8000, 8000]}, "fertility": fertility}
        overrides = {"run.agents": 200, "run.years": 2, "population": population, "mortality": {"kind": "makeham"}}
        config = save(
            "[schemes.main]\ncontribution_rate = 0.2\naccrual.kind = 'notional'\nsteering.kind = 'ndc'", "a.toml"
        )
        return viager.run(viager.load(config, overrides=overrides)).years["births"].to_list()

    shares = save("age,2020\n20-24,25\n25-29,50\n30-34,25\n", "shares.csv")
    rates = save("age,2020\n20-24,0.1\n25-29,0.2\n30-34,0.1\n", "rates.csv")
    assert births({"file": shares, "total": 2}) == approx(births({"file": rates}))


@pytest.mark.parametrize(
    ("name", "year", "total", "mid_year"),
    [
        ("demo_pjan_1_Data.csv", 2016, 444_802_830, False),
        ("nc-est2019-agesex-res.csv", 2019, 328_239_523, True),
        ("1710000501-eng.csv", 2021, 38_239_864, True),
        ("P250.csv", 2020, 64_480_053, True),
    ],
)
def test_real_populations(data, name, year, total, mid_year):
    table = read_population(str(data / "offices" / name), PLAIN)
    assert (table.values[:, year - table.first_year].sum(), table.mid_year) == (approx(total, abs=100), mid_year)


def test_real_life_tables(data):
    def read(name):
        return read_mortality(str(data / name), PLAIN)

    assert e65(read("offices/Sterbetafel2022-2024.csv")) == approx([20.91, 17.71], abs=0.01)
    # The figure is printed to one decimal, and a table that closes at 100 loses 0.04 of it.
    assert e65(read("offices/life_table2011.csv")) == approx(19.2, abs=0.05 + 0.04)
    regulatory = read("offices/TGF05-TGH05.xls")
    assert regulatory.by_cohort
    assert np.prod(1 - regulatory.values[1, 1950 - 1900, 46:81]) == approx(0.76631)


def test_the_files_of_the_un_r_package(data):
    def both(name):
        return {sex: str(data / f"offices/wpp2019_{name}{sex[0].upper()}.txt.gz") for sex in ("female", "male")}

    japan = Reading(country="Japan")
    # The UN gives 126,476 thousand people in 2020, and lives of 87.5 and 81.3 years in 2015-2020.
    assert read_population(both("pop"), japan).values[:, -1].sum() == approx(126_476_000, abs=1000)
    dying = read_mortality(both("mx"), japan).values[:, 2017 - 1950]
    assert 0.5 + np.cumprod(1 - dying, axis=-1).sum(axis=-1) == approx([87.5, 81.3], abs=0.1)
    with pytest.raises(InputError, match="Swap"):
        read_population(dict(zip(("male", "female"), both("pop").values(), strict=True)), japan)
    with pytest.raises(InputError, match="percentages of all births"):
        read_fertility(str(data / "offices/wpp2019_percentASFR.txt.gz"), japan)
