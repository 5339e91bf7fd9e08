import datetime
import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from viager.cli.options import Configs, Settings
from viager.cli.printing import print_table, say, warn
from viager.errors import InputError


class Sex(StrEnum):
    female = "female"
    male = "male"


class Mark(StrEnum):
    point = "."
    comma = ","


def _date(text: str, option: str, example: str) -> datetime.date:
    try:
        return datetime.date.fromisoformat(text + "-01" * (option == "--claim" and text.count("-") == 1))
    except ValueError:
        raise InputError(f'{option} "{text}" is not a date: write it like {example}') from None


def benefit(
    configs: Configs,
    career: Annotated[Path, typer.Option(metavar="FILE", help="Nominal earnings, with the columns year,earnings.")],
    born: Annotated[str, typer.Option(metavar="YYYY-MM-DD", help="The date of birth.")],
    claim: Annotated[str, typer.Option(metavar="YYYY-MM", help="The first month of the pension.")],
    group: Annotated[str | None, typer.Option(metavar="NAME", help="The person's group. Default: the first.")] = None,
    sex: Annotated[Sex, typer.Option(help="Matters only to a divisor of one's own.")] = Sex.female,
    decimal: Annotated[
        Mark | None, typer.Option(help="The career file's decimal mark, where 1,234 leaves it open.")
    ] = None,
    settings: Settings = None,
    quiet: Annotated[bool, typer.Option("--quiet", help="Print only the total.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Work out the pensions of one given career."""
    from viager.config.loading import load
    from viager.inputs import Reading, read_career

    config = load(*configs, overrides=settings)
    dates = _date(born, "--born", "1964-07-15"), _date(claim, "--claim", "2028-01").replace(day=1)
    earnings = read_career(str(career), Reading.model_validate({"decimal": decimal and decimal.value}))

    from viager.reforms.benefit import benefit as work_out

    found = work_out(config, earnings, *dates, sex.value, group)
    schemes: dict[str, dict[str, float]] = {}
    named: dict[str, Any] = {}
    for name, steps in found.workings.items():
        labels, yearly = config.schemes[name].labels, steps.pop("first_pension")
        steps |= {"yearly_benefit": yearly, "monthly_benefit": yearly / 12}
        schemes[name] = {labels.get(step, step): round(value, 8) for step, value in steps.items()}
        named |= {label: schemes[name][label] for label in labels.values() if label in schemes[name]}
    yearly = sum(steps["yearly_benefit"] for steps in found.workings.values())
    warn(found.warnings)
    if as_json:
        totals = {"age": found.age, "yearly_benefit": yearly, "monthly_benefit": yearly / 12}
        say(
            json.dumps(
                {**named, **{name: round(value, 8) for name, value in totals.items()}, "schemes": schemes}, indent=2
            )
        )
        return
    total = f"In all: {yearly:,.2f} a year, or {yearly / 12:,.2f} a month."
    if quiet:
        return say(total)
    for note in earnings.notes:
        say(note)
    say(f"Group {group or next(iter(config.groups))}, claiming at {found.age:.2f}, in the money of {dates[1].year}.\n")
    rows = [
        (name * (place == 0), step.replace("_", " "), f"{value:,.2f}" if abs(value) >= 10 else f"{value:.5g}")
        for name, steps in schemes.items()
        for place, (step, value) in enumerate(steps.items())
    ]
    print_table(["Scheme", "Step", "Value"], rows, text_columns=2)
    say(f"\n{total}")
