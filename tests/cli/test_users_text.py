"""A user's text on a terminal, and TOML that is nested without end."""

import io
import re
import sys

import pytest
from helpers import SMALL, cli, small
from typer.testing import CliRunner

import viager
from viager.cli import app
from viager.config.files import MAX_DEPTH

QUICK = ["--set=run.years=2", "--set=run.agents=200", "--set=population.past_careers=false"]
SCHEME = 'contribution_rate = 0.1\naccrual = { kind = "notional" }\nsteering = { kind = "ndc" }\n'
HOSTILE = r"\u001b]0;title\u0007\u001b[2J\u009b\r\b\u202e"
CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202e]")


@pytest.mark.parametrize(
    "arguments",
    [
        ["run", "own.toml"],
        ["check", "own.toml", "--all"],
        ["sweep", "own.toml", "--processes=1", "--vary", f'run.description="Zakład{HOSTILE}"'],
        ["compare", "own.toml", "own.toml", "--replications=0"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_a_windows_terminal_gets_only_text_that_it_can_show(arguments, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    own = f'extends = \'{SMALL}\'\nrun.description = "Zakład{HOSTILE}"\n[schemes."Zakład{HOSTILE}"]\n{SCHEME}'
    (tmp_path / "own.toml").write_text(own, encoding="utf-8")
    terminal = io.TextIOWrapper(io.BytesIO(), "cp1252", newline="", write_through=True)
    for stream in ("stdout", "stderr"):
        monkeypatch.setattr(sys, stream, terminal)
    app([*arguments, *QUICK], standalone_mode=False)
    shown = terminal.buffer.getvalue().decode("cp1252")
    assert r"Zak\u0142ad\x1b]0;title\x07" in shown and not CONTROL.search(shown)


def test_an_error_spells_out_control_characters(tmp_path):
    (tmp_path / "own.toml").write_text(f"extends = '{SMALL}'\n\"{HOSTILE}\" = 1\n")
    refused = cli("run", tmp_path / "own.toml")
    assert (refused.returncode, r"\x1b[2J" in refused.stderr, CONTROL.search(refused.stderr)) == (2, True, None)


def dotted(depth):
    return ".".join(["a"] * depth)


@pytest.mark.parametrize(
    "text",
    [
        f"[{dotted(3000)}]",
        f"[[{dotted(500_000)}]]",
        f"{dotted(3000)} = 1",
        f"a = {{ {dotted(3000)} = 1 }}",
        "a = " + "[" * 3000 + "]" * 3000,
        f"[{dotted(150)}]\n{dotted(150)} = 1",
    ],
    ids=["header", "list's header", "key", "inline key", "lists", "header and key"],
)
def test_a_file_that_is_nested_too_deep_is_named(text, tmp_path):
    (tmp_path / "deep.toml").write_text(text)
    with pytest.raises(viager.InputError, match=r"deep\.toml.*levels deep"):
        viager.load(tmp_path / "deep.toml")


@pytest.mark.parametrize(
    "option",
    [
        f"--set={dotted(3000)}=1",
        "--set=a=" + "[" * 3000,
        "--vary=a=" + "[" * 3000,
        f"--set={dotted(MAX_DEPTH - 2)}={{ {dotted(MAX_DEPTH - 2)} = 1 }}",
    ],
    ids=["key", "value", "varied value", "the deepest allowed"],
)
def test_so_is_an_option(option):
    assert isinstance(CliRunner().invoke(app, ["sweep", str(SMALL), option]).exception, viager.InputError)


def test_so_is_the_configuration_of_a_stored_run(tmp_path):
    folder = viager.run(small(run__years=1, run__agents=100, population__past_careers=False)).write(tmp_path / "run")
    (folder / "config.toml").write_text(f"[{dotted(3000)}]")
    with pytest.raises(viager.InputError, match=r"config\.toml.*damaged"):
        viager.read(folder)
