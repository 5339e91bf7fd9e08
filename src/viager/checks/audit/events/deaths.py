"""Deaths in the years of the run, against the life table."""

import polars as pl

from viager.arrays import SEXES
from viager.checks.audit.events.experience import Experience
from viager.checks.audit.findings import Findings
from viager.checks.audit.setting import Setting

AGES = ((65, "..64"), (85, "65..84"), (999, "85.."))


def audit_deaths(setting: Setting, lives: pl.DataFrame, findings: Findings) -> None:
    if setting.config.alignment.death_counts is not None:
        findings.not_covered["deaths"] = "they are aligned on a file's numbers"
        return
    mortality, experience, keys = setting.mortality, Experience(), ["year", "birth_year", "age", "sex", "group", "rank"]
    classes = setting.result.given.filter(source="entry", name="income_class").select("id", rank="value")
    exposed = lives.filter(pl.col("year") >= setting.start).select("id", *keys[:-1], "dies")
    exposed = exposed.join(classes, on="id", how="left").with_columns(pl.col("rank").fill_null(0).cast(pl.Int64))
    counts = exposed.group_by(keys).agg(pl.len(), pl.col("dies").sum()).sort(keys)
    for year, birth_year, age, sex, group, rank, people, deaths in counts.iter_rows():
        risk = mortality.risk(birth_year, SEXES.index(sex), (group, rank), year)
        ages = next(label for below, label in AGES if age < below)
        parts = [f"sex={sex}", f"age={ages}"]
        if mortality.differs:
            parts += [f"group={group}"] * (len(setting.config.groups) > 1)
            parts += [f"income_class={rank}"] * (len(classes) > 0)
        for name in ("deaths", *(f"deaths[{part}]" for part in parts)):
            experience.add(name, people, deaths, risk)
    experience.report(findings)
