"""An input file that is edited or moved while a job is under way, or between a run and its repetition."""

import hashlib
import os
import signal

import pytest
from helpers import SMALL, assert_same_tables
from typer.testing import CliRunner

import viager
from viager.cli import app

RULE = """
import os, signal
from pathlib import Path
from viager.rules import Steering

class Meddling(Steering):
    def set_terms(self, terms):
        terms.contribution_rate = 0.21
        script = Path({script!r})
        if terms.year == 2026 and script.exists():
            code = script.read_text()
            script.unlink()
            exec(code)
"""


class Study:
    """A life table, a series and a rule. The rule runs `meanwhile.py` once, in the middle of the first run."""

    def __init__(self, folder):
        self.script, self.toml = folder / "meanwhile.py", folder / "study.toml"
        self.files = {"table": folder / "table.csv", "series": folder / "series.csv", "rule": folder / "rule.py"}
        self.files["table"].write_text("age,qx\n" + "".join(f"{age},0.021\n" for age in range(90)) + "90,1\n")
        self.files["series"].write_text("year,growth\n2025,0.021\n2026,0.021\n")
        self.files["rule"].write_text(RULE.format(script=str(self.script)))
        self.hashes = {str(path): hashlib.sha256(path.read_bytes()).hexdigest() for path in self.files.values()}
        self.toml.write_text(
            f"""
            extends = '{SMALL}'
            run = {{ years = 4, agents = 300, sample = 20 }}
            population.past_careers = false
            mortality = {{ kind = "table", file = "table.csv" }}
            economy.wage_growth = {{ file = "series.csv", column = "growth" }}
            schemes.main.steering = {{ kind = "rule.py:Meddling" }}
            """
        )

    def editing(self, name):
        return f"path = Path({str(self.files[name])!r}); path.write_text(path.read_text().replace('21\\n', '29\\n'))"

    def edit(self, name):
        self.files[name].write_text(self.files[name].read_text().replace("21\n", "29\n"))

    def warned_of(self, result, words):
        said = [warning for warning in result.manifest["warnings"] if words in warning]
        return [name for name, path in self.files.items() if any(str(path) in warning for warning in said)]


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Study(tmp_path)


def command(*arguments):
    return CliRunner().invoke(app, [*map(str, arguments), "--quiet"], catch_exceptions=False)


JOBS = {
    "run": viager.run,
    "compare": lambda toml: viager.compare(toml, viager.load(toml, overrides="retirement.age=66"), replications=2),
    "solve": lambda toml: viager.solve(toml, "retirement.age", "claim_age@2028=63.5", between=(60, 70)).result,
}


@pytest.mark.parametrize("job", JOBS)
def test_files_that_are_edited_or_moved_meanwhile_change_nothing(study, job):
    left_alone = JOBS[job](study.toml)
    study.script.write_text(f"{study.editing('table')}\n{study.editing('rule')}\nos.rename('series.csv', 'moved.csv')")
    result = JOBS[job](study.toml)
    assert_same_tables(result, left_alone)
    assert result.manifest["inputs"] == study.hashes
    assert study.warned_of(result, "after it was read") == ["table", "series", "rule"]
    assert study.warned_of(left_alone, "") == []


@pytest.mark.parametrize("name", ["table", "series", "rule"])
def test_a_run_does_not_go_on_with_a_file_that_was_edited_before_it_stopped(study, name):
    original = study.files[name].read_bytes()
    study.script.write_text(f"{study.editing(name)}; signal.raise_signal({signal.SIGINT.value})")
    with pytest.raises(viager.ViagerError, match="--resume"):
        command("run", study.toml)
    with pytest.raises(viager.InputError, match=f"{study.files[name].name} has changed since"):
        command("run", study.toml, "--resume")
    study.files[name].write_bytes(original)
    command("run", study.toml, "--resume")
    assert_same_tables(viager.read("outputs/study"), viager.run(study.toml))


def test_each_run_of_a_loaded_configuration_reads_its_tables_and_rules_anew(study):
    config = viager.load(study.toml)
    viager.run(config)
    written = study.files["rule"].stat()
    for name in study.files:
        study.edit(name)
    os.utime(study.files["rule"], ns=(written.st_atime_ns, written.st_mtime_ns))  # as after an edit in the same second
    result = viager.run(config)
    assert result.schemes["contribution_rate"][-1] == 0.29
    unchanged = [path for path, digest in result.manifest["inputs"].items() if digest == study.hashes[path]]
    assert unchanged == [str(study.files["series"])]  # its values were taken by `load`
    assert study.warned_of(result, "after it was read") == ["series"]


def test_repeating_a_run_from_its_folder_names_the_inputs_that_have_changed(study):
    viager.run(study.toml, out="first")
    assert study.warned_of(viager.run("first/config.toml"), "") == []
    study.edit("table")
    assert "table.csv has changed since the run in first" in command("run", "first/config.toml").stderr
    assert "table.csv has changed since" in command("sweep", "first/config.toml", "--processes=1").stderr
    assert study.warned_of(viager.run(viager.read("first").config), "has changed since") == ["table"]


def test_a_run_ends_though_all_its_files_are_moved(study):
    study.script.write_text("\n".join(f"os.rename({path.name!r}, {name!r})" for name, path in study.files.items()))
    viager.run(study.toml, out="run")
    assert viager.read("run").manifest["inputs"] == study.hashes
