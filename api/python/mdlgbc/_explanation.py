"""Why one row gets its label."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.special import softmax

from mdlgbc import _core
from mdlgbc._arrays import Floats, Owner, field_of, import_pandas
from mdlgbc._canvas import axes_for, plain

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class _ColumnLine(NamedTuple):
    column: str
    value: str
    missing: bool
    in_winner: str
    in_runner_up: str
    separation: float
    by_value: float


class ColumnLine(_ColumnLine):
    """What one column does to a row's prediction.

    Attributes
    ----------
    column, value, missing : The column's name, and the row's value in words.
    contribution : The nats that the value adds to the winner's lead over the runner-up.
    in_winner, in_runner_up : The column's mean in the balls that carry the row.
    separation : The column's part of the Gaussian energies' difference. The costs have other parts
        too, so these may favour the class that lost. Go by `contribution`.
    by_value : The part of `separation` that depends on the row.
    """

    contribution: float


class _Explanation(NamedTuple):
    prediction: Any
    runner_up: Any
    cost: Floats
    parts: dict[str, Floats]
    feature_energy: Floats
    separation: Floats
    center: Floats
    ball_share: Floats


class Explanation(_Explanation):
    """Why one row gets its label. Lengths are in nats, and classes as in ``classes_``.

    The winner's *lead* is the runner-up's cost less its own, which is the logarithm of the odds
    between them. `baseline` and the columns' contributions add up to it. If a class was named as
    `toward`, they add up to its log odds against the rest instead.

    Attributes
    ----------
    prediction, runner_up : The labels of the two cheapest classes.
    toward : The class that was named, or None.
    novelty : How strange the row is, as ``novelty`` gives it.
    strange_column : If that is over 0.95, the column in which the row is strangest, and else None.
    baseline : The lead for an average training row.
    columns : A `ColumnLine` for each of the user's columns, with its contribution.
    cost : Each class's S_c.
    parts : "prior", "weight", "gaussian", "boundary", "outside" and "sharing", which add up to it.
    feature_energy : By class and feature; it adds up to the Gaussian part.
    separation : By feature, the runner-up's `feature_energy` less the winner's.
    center : By class and feature, the mean of the rows in the balls that carry the row.
    ball_share : For each of ``balls_``, its share of its class's likelihood; 0 below a thousandth.
    """

    toward: Any
    novelty: float
    strange_column: str | None
    baseline: float
    columns: list[ColumnLine]
    _sides: tuple[Any, Any]  # What positive and negative contributions speak for.
    _colours: tuple[str, str]

    def to_frame(self) -> "pd.DataFrame":
        """`columns`, with the largest contributions first."""
        lines = self._ranked()
        frame = import_pandas().DataFrame(lines).set_index("column")
        return frame.assign(contribution=field_of(lines, "contribution"))

    def plot(self, *, max_columns: int = 10, ax: "Axes | None" = None) -> "Axes":
        """Draw a waterfall from the baseline, through each column's contribution, to the lead.

        Parameters
        ----------
        max_columns : int, default=10
            How many columns get a bar of their own. The rest share one.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        if max_columns < 1:
            raise ValueError(f"max_columns must be 1 or more, not {max_columns!r}")
        lines = self._ranked()
        steps = [(f"{one.column} = {one.value}", one.contribution) for one in lines]
        if len(rest := steps[max_columns:]) > 1:
            steps[max_columns:] = [(f"{len(rest)} other columns", sum(nats for _, nats in rest))]
        names, changes = zip(*steps, strict=True)
        ends = np.cumsum([self.baseline, *changes])
        widths = [self.baseline, *changes, ends[-1]]
        colours = [self._colours[change < 0] for change in changes]

        ax = ax or axes_for("Explanation.plot", (8, 1.6 + 0.32 * len(widths)))
        places = np.arange(len(widths))
        bars = ax.barh(places, widths, 0.7, [0, *ends[:-1], 0], color=["0.6", *colours, "0.3"])
        ax.bar_label(bars, [f"{width:+.2f}" for width in widths], padding=3, fontsize=9)
        ax.vlines(ends, places[:-1], places[1:], color="0.4", linewidth=0.6)
        ax.axvline(0, color="0.2", linewidth=0.8)
        ax.set_yticks(places, ["an average row", *map(plain, names), "this row"])
        ax.use_sticky_edges = False
        ax.margins(x=0.15, y=0.03)
        ax.invert_yaxis()
        chance = _core.write_probability(softmax(-self.cost).max())
        strange = f". The row is strange, most in {self.strange_column}" * bool(self.strange_column)
        ax.set_title(plain(f"Predicted {self.prediction}, with a probability of {chance}{strange}"))
        ax.set_xlabel(plain(f"← for {self._sides[1]}     log odds     for {self._sides[0]} →"))
        return ax

    def _ranked(self) -> list[ColumnLine]:
        return sorted(self.columns, key=lambda line: -abs(line.contribution))


def _line_of(found: _core.ColumnLine) -> ColumnLine:
    line = ColumnLine(
        found.name,
        found.value,
        found.is_missing,
        found.in_winner,
        found.in_runner_up,
        found.separation,
        found.by_value,
    )
    line.contribution = found.contribution
    return line


def explanation_of(
    found: _core.Explanation, owner: Owner, lines: list[_core.ColumnLine]
) -> Explanation:
    classes, positions = found.classes, owner.positions

    def by_class(name: str, if_absent: float = 0) -> Floats:
        values = field_of(classes, name)
        return np.concatenate([values, np.full_like(values[:1], if_absent)])[positions]

    shares = [np.zeros(count) for count in np.diff(owner.classifier.model.first_balls())]
    for own, part in zip(shares, classes, strict=True):
        own[field_of(part.balls, "ball")] = field_of(part.balls, "share")
    (costs,) = owner.in_order(field_of(classes, "cost")[None])
    parts = {"prior": by_class("prior", costs[np.argmin(positions)])}
    parts |= {
        name: by_class(name) for name in ("weight", "gaussian", "boundary", "outside", "sharing")
    }
    explanation = Explanation(
        owner.classes[positions.index(found.winner)],
        owner.classes[positions.index(found.runner_up)],
        costs,
        parts,
        by_class("feature_energy"),
        np.array(found.separation()),
        by_class("center", np.nan),
        np.concatenate(shares)[owner.model_order()],
    )
    explanation.baseline = found.baseline
    explanation.columns = [_line_of(line) for line in lines]
    explanation.novelty = found.novelty
    strangest = owner.classifier.model.column_names()[found.strangest_column]
    explanation.strange_column = strangest if found.is_strange else None
    sides = found.winner, found.runner_up
    if found.toward >= 0:
        sides = found.toward, 1 - found.toward if len(classes) == 2 else -1
    label, rival = (owner.classes[positions.index(k)] if k >= 0 else "the rest" for k in sides)
    explanation.toward = label if found.toward >= 0 else None
    explanation._sides = label, rival
    explanation._colours = (
        _core.class_colour(sides[0]),
        _core.class_colour(sides[1]) if sides[1] >= 0 else "0.45",
    )
    return explanation
