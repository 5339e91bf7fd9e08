"""The benchmark's one chart."""

from pathlib import Path

import polars as pl

OURS, THEIRS = "#0072B2", "#999999"


def draw(table: pl.DataFrame, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 4), layout="constrained")
    peers, sizes = figure.subplots(1, 2)
    speeds = table.filter(measure="speed").sort("value")
    colours = [OURS if name.startswith("viager") else THEIRS for name in speeds["subject"]]
    bars = peers.barh(speeds["subject"].to_list(), speeds["value"].to_list(), color=colours)
    peers.bar_label(bars, fmt="%.3g", padding=3)
    peers.set(title="10 million agents (Mesa: 100,000)", xlabel="Million agent-years a second")
    scaling = table.filter(measure="scaling")
    sizes.plot(scaling["agents"].to_list(), scaling["value"].to_list(), "o-", color=OURS)
    sizes.set(title="viager by size", xlabel="Agents", ylabel="Million agent-years a second", xscale="log", ylim=0)
    for axes in (peers, sizes):
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110)
