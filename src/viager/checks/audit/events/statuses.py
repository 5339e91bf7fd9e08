"""First statuses against their shares, and moves against their yearly chances."""

import polars as pl

from viager.checks.audit.events.experience import Experience
from viager.checks.audit.events.exposure import follows, is_drawn, tally, with_parts
from viager.checks.audit.findings import Findings
from viager.checks.audit.setting import Setting


def audit_statuses(setting: Setting, lives: pl.DataFrame, findings: Findings) -> None:
    statuses, birthday, experience = setting.config.statuses, setting.config.birthday, Experience()
    if not statuses:
        return
    rows = lives.select("id", "year", "birth_year", "age", "sex", "status", before=pl.col("status").shift())
    drawn, holders = is_drawn(setting, "status"), [pl.col("status") == name for name in statuses]
    starters = rows.filter(drawn, pl.col("age") == setting.adult_age)
    for sex, birth_year, people, *counts in tally(starters, ["birth_year"], *holders):
        for (name, status), count in zip(statuses.items(), counts, strict=True):
            share = status.share[sex].at(cohort=birth_year + birthday)
            for label in with_parts(f"first_status[{name}]", sex, 0)[:2]:
                experience.add(label, people, count, share)
    keys = ["year", "birth_year", "age", "before"]
    for sex, year, birth_year, age, before, people, *counts in tally(rows.filter(drawn, follows()), keys, *holders):
        moves = statuses[before].moves
        for name, count in zip(statuses, counts, strict=True):
            if name != before:
                chance = moves[name][sex].at(year, birth_year + birthday, age) if name in moves else 0.0
                for label in with_parts(f"moves[{before} to {name}]", sex, age):
                    experience.add(label, people, count, chance)
    experience.report(findings)
