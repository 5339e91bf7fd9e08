"""`make validate`, on cases that are small enough for the test suite."""

import runpy
import sys
import tomllib

import pytest
import tomli_w
from helpers import ROOT, SMALL

import viager

SCRIPT = ROOT / "validation" / "run.py"
TINY = {"run.years": 1, "run.agents": 50, "run.sample": 0, "retirement.age": 22, "mortality.max_age": 30}


def case(*figures):
    return {"configs": [str(SMALL)], "set": TINY, "source": "A paper", "published": list(figures)}


def rate(value, year=2025, **keys):
    return {"figure": f"contribution_rate@{year}", "value": value, "tolerance": 0.0, **keys}


def test_it_lists_misses_and_skips_and_counts_the_cases(tmp_path, monkeypatch, capsys):
    cases = {
        "sound": case(rate(0.25), rate(0.3, known_miss="An older law")),
        "dropped": case(rate(0.25, year=2100)),
        "wrong": case(rate(0.25) | {"figure": "sum(ages.population[sex=nobody])"}),
        "broken": {"configs": ["no-such-scenario"]},
        "absent": case() | {"needs": ["tables/life.csv"]},
    }
    (tmp_path / "cases.toml").write_text(tomli_w.dumps(cases))
    monkeypatch.setenv("VIAGER_DATA", str(tmp_path))
    monkeypatch.setattr(sys, "argv", ["run.py", "--cases", str(tmp_path / "cases.toml"), "--processes", "1"])
    with pytest.raises(SystemExit, match="1"):
        runpy.run_path(str(SCRIPT), run_name="__main__")
    printed = capsys.readouterr().out
    assert printed.splitlines()[-1] == "1 passed, 3 failed"
    assert "An older law:\n  contribution_rate@2025: 0.25 against 0.3" in printed
    assert "Skipped absent" in printed and "lacks tables/life.csv" in printed
    assert "FAILED dropped, seed 3: contribution_rate@2100 was not compared" in printed


def test_every_ready_scenario_with_figures_is_a_case():
    cases = tomllib.loads(SCRIPT.with_name("cases.toml").read_text(encoding="utf-8")).values()
    checked = {keys["configs"][-1] for keys in cases if "set" not in keys}
    for file in (ROOT / "configs").rglob("*.toml"):
        if "published" in tomllib.loads(file.read_text(encoding="utf-8")):
            assert file.relative_to(ROOT / "configs").with_suffix("").as_posix() in checked


def test_market_risk_cites_all_four_occupations():
    config = viager.load("market-risk")
    for group in config.groups:
        assert sum(f"group={group}," in published.figure for published in config.published) == 11
