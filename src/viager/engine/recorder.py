"""Chooses the sample, and shows the model the sampled people's years and claims."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from viager.arrays import Floats, Integers
from viager.config.schema import Config
from viager.core.columns import Column, Declared
from viager.core.draws import uniforms
from viager.core.ids import origin_of
from viager.core.people import People
from viager.core.process import Process
from viager.kernels.packed import stored_rows
from viager.kernels.sums import count_above_zero
from viager.processes.matching import his_and_hers, match_of
from viager.processes.phases import Phase

CLAIMED = ("first_pension", "capital")
"""The steps of each scheme's workings that are also in the table `claims`."""


def given_kind(source: str, name: str) -> str:
    """The kind of the pages that hold what sampled people have, and their recorded years do not explain."""
    return f"given:{source}:{name}"


class Recorder(Process):
    """It has the last turn. `watching` lists the ids to record, in place of the sample."""

    name = "recorder"
    columns = {"sampled": Column(bool, "Whether their life is recorded.", recorded=False, saved=False)}

    def __init__(self, config: Config, columns: Declared, sampled_share: float, watching: Sequence[int]) -> None:
        self.config, self.sampled_share, self.watching = config, sampled_share, tuple(watching)
        self._recorded = [name for name, column in columns.items() if column.recorded]

    def begin(self, people: People) -> None:
        ids, couples = people.block.ids, self.config.couples
        if self.watching:
            people["sampled"] = np.isin(ids, self.watching)
        elif self.sampled_share:
            if couples:  # partners are sampled together
                partners = people.read("partner")
                ids = his_and_hers(ids, np.where(partners > 0, partners, match_of(couples, ids)))[0]
            people["sampled"] = uniforms(ids, people.key("sample", yearly=False)) < self.sampled_share

    def enter_phase(self, people: People) -> None:
        if people.block.phase == Phase.CAREER and len(rows := sampled_rows(people)):
            for name in list(people.block.columns):
                if ".rights." in name or name == "income_class":
                    people.show(
                        given_kind("entry", name.replace(".rights.", ".")), rows, {"value": people.read(name, rows)}
                    )

    def take_given(self, people: People, given: Mapping[str, Floats]) -> None:
        rows = sampled_rows(people)
        for name in given.keys() - {"partner"}:
            people.show(given_kind("microdata", name), rows, {"value": given[name][rows]})

    def step(self, people: People) -> None:
        people.add("agents", count_above_zero(people.block.bounds, stored_rows(people.block.weight)))  # type: ignore[arg-type]

    def settle_money(self, people: People) -> None:
        """As soon as every scheme has awarded, so that their workings need not wait for the households."""
        if len(claiming := people.marked("claims")) and (people.block.has("sampled") or self.config.risk):
            self._show_claims(people, claiming)

    def close(self, people: People) -> None:
        block = people.block
        if (self.watching or block.phase != Phase.CHILDHOOD) and len(rows := recorded_rows(people)):
            own = {name: people.read(name, rows) for name in self._recorded if block.has(name)}
            people.show("lives", rows, {"weight": block.weights(rows), **own})

    def _show_claims(self, people: People, rows: Integers) -> None:
        here, sampled = people.block.are_here(rows), people.read("sampled", rows)
        kept, explained = np.flatnonzero(here if self.config.risk else here & sampled), np.flatnonzero(here & sampled)
        claims = {name: people.read(name, rows[kept]) for name in ("claim_age", "last_wage", "income_class")}
        explained_rows = rows[explained]
        for scheme in self.config.schemes:
            for step, values in people.stored(f"{scheme}.workings").items():
                if step in CLAIMED:
                    claims[f"{scheme}.{step}"] = _pick(values, kept)
                picked = _pick(values, explained)
                applies = ~np.isnan(picked)
                people.show(f"workings:{scheme}.{step}", explained_rows[applies], {"value": picked[applies]})
        people.show("claims", rows[kept], {"weight": people.block.weights(rows[kept]), **claims})
        abroad = rows[~here & sampled & (origin_of(people.block.ids[rows]) > 0)]
        people.show(given_kind("abroad", "claim_age"), abroad, {"value": people.read("claim_age", abroad)})
        if self.config.children is not None:
            children = people.read("children", abroad).astype(float)
            people.show(given_kind("abroad", "children"), abroad, {"value": children})


def sampled_rows(people: People) -> Integers:
    return np.flatnonzero(people.block.columns.get("sampled", ()))


def recorded_rows(people: People) -> Integers:
    """Those of the sample who are here."""
    rows = sampled_rows(people)
    return rows[people.block.are_here(rows)]


def _pick(values: Any, places: Integers) -> Floats:
    return np.asarray(values, dtype=float)[places] if np.ndim(values) else np.full(len(places), float(values))
