"""The comparison's pictures."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from mdlgbc._canvas import plain

from bench.compare import significance
from bench.compare.tables import noise_table

#: The paper's three groups of datasets, by their rows.
SIZES = {
    "up to 1,000 rows": (0, 1000),
    "1,001 to 10,000 rows": (1001, 10_000),
    "over 10,000 rows": (10_001, np.inf),
}


def critical_difference(scores: pd.DataFrame, name: str) -> Figure:
    """The methods at their average ranks. A bar joins those that no corrected test tells apart."""
    ranks, runs = significance.average_ranks(scores), significance.alike_runs(scores)
    count, half = len(ranks), (len(ranks) + 1) // 2
    figure = Figure(figsize=(8, 1.2 + 0.3 * half + 0.12 * len(runs)), layout="constrained")
    axes = figure.subplots()
    top = 0.6 + 0.35 * len(runs)
    for place, (method, rank) in enumerate(ranks.items()):
        is_left = place < half
        depth, side = (
            top + (place if is_left else count - 1 - place),
            0.9 if is_left else count + 0.1,
        )
        axes.plot([rank, rank, side], [0, depth, depth], color="0.3", linewidth=1, clip_on=False)
        axes.text(
            side,
            depth,
            f" {plain(method)} ({rank:.2f}) ",
            ha="right" if is_left else "left",
            va="center",
        )
    for k, run in enumerate(runs):
        ends = ranks.iloc[list(run)] + np.array([-0.04, 0.04])
        axes.plot(ends, [0.4 + 0.35 * k] * 2, color="black", linewidth=4, solid_capstyle="butt")
    axes.set(xlim=(1, count), ylim=(top + half - 0.5, 0), xticks=range(1, count + 1), yticks=[])
    axes.xaxis.tick_top()
    axes.spines[["left", "right", "bottom"]].set_visible(False)
    doubt = ", too few to test" if len(scores) < significance.LEAST_DATASETS else ""
    axes.set_title(f"Average rank by {name} over {len(scores)} datasets{doubt}", fontsize=11)
    return figure


def noise_curves(results: pd.DataFrame) -> Figure:
    """Accuracy by the share of flipped labels: the mean, and then each dataset that has any."""
    panels = {
        f"mean over {noise_table(results, 'accuracy').attrs['datasets']} datasets": noise_table(
            results, "accuracy"
        )
    }
    for dataset, own in results.groupby("dataset", sort=False):
        if own.noise.nunique() > 1:
            table = own.pivot(index="method", columns="noise", values="accuracy")
            panels[str(dataset)] = table.reindex(results.method.unique())
    rows = (len(panels) + 4) // 5
    figure = Figure(figsize=(11, 0.6 + 2 * rows), layout="constrained")
    for place, (title, table) in enumerate(panels.items(), start=1):
        axes = figure.add_subplot(rows, 5, place, title=plain(title))
        lines = axes.plot(table.T, marker=".")
        axes.xaxis.set_major_formatter("{x:.0%}")
    figure.legend(
        lines,
        list(map(plain, results.method.unique())),
        loc="outside upper center",
        ncols=6,
        frameon=False,
    )
    figure.supxlabel("share of the training labels that are flipped", fontsize=11)
    figure.supylabel("test accuracy", fontsize=11)
    return figure


def run_times(results: pd.DataFrame) -> Figure:
    """As in the paper: the time by the features, in three groups of datasets by their rows."""
    figure = Figure(figsize=(11, 3.8), layout="constrained")
    timed = results.assign(seconds=results.fit_seconds + results.predict_seconds).dropna(
        subset="seconds"
    )
    for axes, (title, rows) in zip(figure.subplots(1, 3, sharey=True), SIZES.items(), strict=True):
        own = timed[timed.rows.between(*rows)].sort_values("features")
        for k, method in enumerate(results.method.unique()):
            points = own[own.method == method]
            axes.plot(points.features, points.seconds, "o", color=f"C{k}", markersize=5)
        axes.set(
            title=title, xlabel="features", xlim=(1.5, 1.5 * timed.features.max()), xscale="log"
        )
        axes.xaxis.set_major_formatter("{x:g}")
    first = figure.axes[0]
    first.set(ylabel="CPU-seconds to fit and predict a fold", yscale="log")
    first.yaxis.set_major_formatter("{x:g}")
    figure.legend(
        first.lines,
        list(map(plain, results.method.unique())),
        loc="outside upper center",
        ncols=6,
        frameon=False,
    )
    return figure
