"""One decision, replayed with every term kept. Lengths are in nats, and distances scaled."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mdlgbc import _core
from mdlgbc._arrays import Floats, Integers
from mdlgbc._canvas import axes_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class BallLength(NamedTuple):
    """A ball's `length`, the four terms that add up to it, and what they were worked out from."""

    size: int
    length: float
    data: float
    intrusion: float
    margin: float
    prior: float
    radius: float
    boundary_risk: float
    center_gap: float


class CutLength(NamedTuple):
    """A cut's `length`, which `partition`, `selection` and both children's lengths add up to."""

    order: str
    cut: int
    length: float
    partition: float
    selection: float
    first: BallLength
    second: BallLength


class Cuts(NamedTuple):
    """Every cut along one order.

    Attributes
    ----------
    meaning : How the rows are sorted, in words.
    direction : A unit vector over the scaled features; None for M3's order.
    rows : The ball's training rows, from first to last.
    cut, length : How many rows the first child takes, and the length then.
    """

    meaning: str
    direction: Floats | None
    rows: Integers
    cut: Integers
    length: Floats


class Trace(NamedTuple):
    """M1, M2 and M3 competing for one ball.

    Attributes
    ----------
    label, depth, rows : The ball's class, depth and training rows.
    min_ball_size : n_min.
    model, order, cut, length : The winner, as `tree_` has it.
    single, two_ball, core_boundary : L1, L2* and L3*; None where there is no such cut.
    orders : By name: "pca", "neg", "sb", "var" and "boundary", as far as they took part.
    """

    label: Any
    depth: int
    rows: Integers
    min_ball_size: int
    model: str
    order: str
    cut: int
    length: float
    single: BallLength
    two_ball: CutLength | None
    core_boundary: CutLength | None
    orders: dict[str, Cuts]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the length along every cut, with the winner marked."""
        ax = ax or axes_for("Trace.plot", (7.5, 5.5))
        ax.axhline(self.single.length, color="0.3", linestyle="--", label="L1: stays whole")
        for name, cuts in self.orders.items():
            marker = "." if len(cuts.cut) < 20 else ""
            ax.plot(cuts.cut, cuts.length, marker=marker, label=f"{name}: {cuts.meaning}")
        winner = f"{self.model} by {self.order}" if self.cut else "M1"
        place = self.cut or len(self.rows) / 2
        ax.plot(
            place, self.length, "ko", fillstyle="none", markersize=11, label=f"winner: {winner}"
        )
        ax.set(
            xlabel="rows in the first child",
            ylabel="description length, nats",
            xlim=(0, len(self.rows)),
        )
        ax.set_title(
            f"class {self.label}, depth {self.depth}, {len(self.rows)} rows", parse_math=False
        )
        ax.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, -0.13),
            ncols=2,
            fontsize="small",
            frameon=False,
        )
        return ax


def _ball(found: _core.BallTrace) -> BallLength:
    return BallLength(*(getattr(found, name) for name in BallLength._fields))


def _cut(found: _core.CutTrace | None) -> CutLength | None:
    if found is None:
        return None
    terms = (found.length, found.partition, found.selection)
    return CutLength(found.order, found.first.size, *terms, _ball(found.first), _ball(found.second))


def trace_of(found: _core.Trace, label: object) -> Trace:
    orders = {
        cuts.order: Cuts(
            cuts.words,
            np.array(cuts.direction) if cuts.direction else None,
            np.array(cuts.rows),
            cuts.first_cut + np.arange(len(cuts.lengths)),
            np.array(cuts.lengths),
        )
        for cuts in found.orders
    }
    winner = found.decision
    return Trace(
        label,
        found.depth,
        np.array(found.rows),
        found.min_ball_size,
        winner.model,
        winner.order,
        winner.cut,
        winner.length,
        _ball(found.single),
        _cut(found.two_ball),
        _cut(found.core_boundary),
        orders,
    )
