"""Runs without the check and the measures, which would take most of the time."""

from helpers import ROOT

import viager

VARIED = ROOT / "tests" / "varied.toml"
EVERYONE = 2_000_000


def finish(model):
    while model.running:
        model.step()
    return model.result()


def run(config, threads=1):
    return finish(viager.PensionModel(config, threads=threads))


def varied(*tables):
    return viager.load(VARIED, overrides={name: value for table in tables for name, value in table.items()})
