"""The two sides of a comparison: how a reform is laid over its baseline, and whether the same people live both."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from viager.config.files import locate, read_toml
from viager.config.loading import Overrides, changed, load, overlaid
from viager.config.merging import value_at
from viager.config.schema import Config
from viager.errors import InputError

File = str | os.PathLike[str]
Side = Config | File | Sequence[File]
OF_CAREERS = ("entry_age", "retirement_age", "wage", "past_careers")
"""Keys of the population and its groups that change what people do, and not who they are."""


def load_sides(baseline: Side, reform: Side, overrides: Overrides = None) -> tuple[Config, Config]:
    """A reform that is an overlay, or not a whole configuration, is laid over the baseline."""
    if not (overrides is None or isinstance(overrides, str | Mapping)):
        overrides = list(overrides)
    before = (
        changed(baseline, overrides) if isinstance(baseline, Config) else load(*_files(baseline), overrides=overrides)
    )
    if isinstance(reform, Config):
        return before, changed(reform, overrides)
    files = _files(reform)
    if "overlays" not in read_toml(locate(files[0])):
        with suppress(InputError):  # a fault other than a missing key shows again below
            return before, load(*files, overrides=overrides)
    _require_reform_to_stand(files, overrides)
    after = overlaid(baseline, *files) if isinstance(baseline, Config) else None
    after = changed(after, overrides) if after else load(*_files(baseline), *files, overrides=overrides)
    if after.run.name == before.run.name:
        after = changed(after, {"run.name": "+".join([before.run.name or "", *(locate(file).stem for file in files)])})
    return before, after


def _require_reform_to_stand(files: list[File], overrides: Overrides) -> None:
    settings = [overrides] if isinstance(overrides, str) else overrides or ()
    for name in (setting.partition("=")[0].strip() for setting in settings):
        for file in files:
            if not name.startswith("run.") and value_at(read_toml(locate(file)), name) is not None:
                raise InputError(
                    f"--set {name} applies to both sides, so it would undo what {file} sets: edit a copy of that file"
                )


def _files(side: Side) -> list[File]:
    assert not isinstance(side, Config)
    return [side] if isinstance(side, str | os.PathLike) else list(side)


def are_paired(baseline: Config, reform: Config) -> bool:
    """Whether an id names the same person, with the same draws, on both sides."""
    return baseline.run.seed == reform.run.seed and list(baseline.groups) == list(reform.groups)


def pairing_warnings(baseline: Config, reform: Config) -> list[str]:
    """Refuses two runs that cover different years."""
    for name in ("start", "years"):
        before, after = (getattr(config.run, name) for config in (baseline, reform))
        if before != after:
            raise InputError(
                f"{reform.place(f'run.{name}')} is {after}, and the baseline's is {before}: "
                f"give both the same, as with --set run.{name}={before}"
            )
    if not are_paired(baseline, reform):
        key = "run.seed differs" if baseline.run.seed != reform.run.seed else "The groups differ"
        return [
            f"{key} between the two sides, so they are not lived by the same people. The differences hold the noise "
            "of both runs, and there are no winners and losers. Make the two the same."
        ]
    ours, theirs = _people(baseline), _people(reform)
    if different := [name for name in ours if ours[name] != theirs[name]]:
        return [
            f"The two sides differ in {', '.join(different)}, so their people are not quite the same, and the "
            "differences hold that effect too. Winners and losers cover those who are recorded on both sides."
        ]
    return []


def _people(config: Config) -> dict[str, Any]:
    def who(table: dict[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in table.items() if name not in OF_CAREERS}

    raw = config.raw
    return {
        "run.agents": config.run.agents,
        "run.sample": config.run.sample,
        "population": who({"kind": "entrants", **raw.get("population", {})}),
        "groups": [who(raw.get("groups", {}).get(name, {"share": 1})) for name in config.groups],
        "mortality": raw["mortality"],
        **{name: raw.get(name) for name in ("couples", "statuses", "children", "disability")},
        "alignment of deaths": [raw.get("alignment", {}).get(name) for name in ("deaths", "death_counts")],
    }
