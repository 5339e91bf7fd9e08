"""The pyramid through time, and who works and who is retired."""

import numpy as np
import polars as pl

from viager.report.finances import line
from viager.report.measures import measures, table_of, when, year_name
from viager.report.parts import Chart, Plot, Section, Series, Unit
from viager.results.result import Result

MOST_PYRAMIDS = 25


def people_section(result: Result, totals: pl.DataFrame) -> Section:
    years, known = result.years, measures(result)
    charts = [_pyramid(result)]
    if len(years) > 1:
        counts = [
            Series(name.capitalize(), years["year"], years[name]) for name in ("population", "workers", "retirees")
        ]
        note = "The population is counted on 1 January, and the others in person-years."
        charts += [
            Chart("Population, workers and retirees", [Plot(Unit("People"), counts)], note),
            line(known["support"], totals),
            line(known["claim"], totals),
        ]
    return Section("People", charts)


def _pyramid(result: Result) -> Chart:
    title, ages = "The pyramid of ages", table_of(result, "ages", "population")
    if ages is None or (ages := ages.filter(pl.col("population") > 0))["age"].n_unique() < 2:
        return Chart(title, [])
    years = ages["year"].unique().sort().to_numpy()
    step = next(step for step in (1, 2, 5, 10, 20, 50) if len(years) <= MOST_PYRAMIDS * step + 1)
    shown = np.unique([years[0], *years[years % step == 0], years[-1]])
    ages = ages.filter(pl.col("year").is_in(shown.tolist()))
    age, woman = ages["age"].to_numpy(), (ages["sex"] == "female").to_numpy().astype(int)
    people = np.zeros((len(shown), 2, age.max() - age.min() + 1))
    people[np.searchsorted(shown, ages["year"].to_numpy()), woman, age - age.min()] = ages["population"].to_numpy()
    axis = range(age.min(), age.max() + 1)

    def plot(place: int) -> Plot:
        series = [Series(sex, axis, people[place, side]) for side, sex in enumerate(("Men", "Women"))]
        if len(shown) > 1:
            series += [
                Series(f"{sex} {when(shown[0])}", axis, people[0, side], reference=True)
                for side, sex in enumerate(("Men", "Women"))
            ]
        unit = Unit("People of each age on 1 January")
        return Plot(unit, series, "Age", "pyramid", str(shown[place]), reach=float(people.max()))

    note = f"The outline is the pyramid of {year_name(shown[0])}." * (len(shown) > 1)
    return Chart(title, [plot(place) for place in range(len(shown))], note, "Year", len(shown) - 1)
