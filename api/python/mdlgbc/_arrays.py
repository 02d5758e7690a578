"""A model's balls, decisions and explanations as NumPy arrays."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mdlgbc import _core

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


class Balls(NamedTuple):
    """The stable balls, one entry each, class after class.

    Attributes
    ----------
    class_index : The position of each ball's class in ``classes_``.
    size : Its training rows.
    center, variance : By ball and feature, in the data's own units.
    radius : In scaled units, where every feature's training range is 1.
    boundary_risk : The mean risk of its rows, from 0 (far from other classes) to 1.
    span : What one scaled unit is, for each feature. A refined model's ranks make that an average.
    """

    class_index: Integers
    size: Integers
    center: Floats
    variance: Floats
    radius: Floats
    boundary_risk: Floats
    span: Floats


class Refinement(NamedTuple):
    """What a refined fit chose, and how it corrected the balls.

    Attributes
    ----------
    rank_share : A scaled feature is this much rank, and the rest min-max value.
    strength : The lambda that held the corrections back.
    sharpness : The calibration, which multiplies every coding cost.
    center : Where each of ``balls_`` was moved to, in the data's own units.
    bias : What was added to each ball's length, in nats.
    """

    rank_share: float
    strength: float
    sharpness: float
    center: Floats
    bias: Floats


class Tree(NamedTuple):
    """Every decision, class after class and breadth first within each.

    Attributes
    ----------
    class_index, depth, size : The ball's class, depth and training rows.
    model : "M1", "M2" or "M3".
    order, cut : What the rows were sorted by, and how many the first child took; "" and 0 for M1.
    single_length, length : L1 and the winner's length, in nats.
    first_child : Its position in these arrays, with the second child after it; -1 for M1.
    ball : For M1, the position in ``balls_``; else -1.
    """

    class_index: Integers
    depth: Integers
    size: Integers
    model: NDArray[np.str_]
    order: NDArray[np.str_]
    cut: Integers
    single_length: Floats
    length: Floats
    first_child: Integers
    ball: Integers


class Explanation(NamedTuple):
    """One row's coding costs, taken apart. Lengths are in nats, and classes as in ``classes_``.

    Attributes
    ----------
    prediction, runner_up : The labels of the two cheapest classes.
    cost : Each class's S_c.
    parts : "prior", "weight", "gaussian", "boundary", "outside" and "sharing", which add up to it.
    feature_energy : By class and feature; it adds up to the Gaussian part.
    separation : What each feature costs the runner-up more than the winner.
    center : By class and feature, the mean centre of the balls that carry the row.
    ball_share : For each of ``balls_``, its share of its class's likelihood; 0 below a thousandth.
    """

    prediction: Any
    runner_up: Any
    cost: Floats
    parts: dict[str, Floats]
    feature_energy: Floats
    separation: Floats
    center: Floats
    ball_share: Floats


def _field(items: Sequence[object], name: str) -> NDArray[Any]:
    return np.array([getattr(item, name) for item in items])


def balls_of(model: _core.Model, trees: list[_core.ClassTree]) -> Balls:
    by_class = [tree.balls for tree in trees]
    balls = [ball for group in by_class for ball in group]
    span = np.subtract(model.maximum, model.minimum)
    span[span == 0] = 1
    centers = _field(balls, "center")
    return Balls(
        np.repeat(np.arange(len(trees)), [len(group) for group in by_class]),
        _field(balls, "size"),
        model.unscale(centers),
        model.unscale_deviations(centers, np.sqrt(_field(balls, "variance"))) ** 2,
        _field(balls, "radius"),
        _field(balls, "boundary_risk"),
        span,
    )


def refinement_of(model: _core.Model, positions: list[int]) -> Refinement | None:
    found = model.refinement
    if found is None:
        return None
    by_class = found.balls
    balls = [ball for position in positions for ball in by_class[position]]
    return Refinement(
        found.rank_share,
        found.strength,
        found.sharpness,
        model.unscale(_field(balls, "center")),
        _field(balls, "bias"),
    )


def tree_of(trees: list[_core.ClassTree]) -> Tree:
    parts = []
    nodes = balls = 0
    for index, tree in enumerate(trees):
        decisions, links = tree.decisions, tree.links()
        child, ball = _field(links, "first_child"), _field(links, "ball")
        own = ("size", "model", "order", "cut", "single_length", "length")
        parts.append(
            [
                np.full(len(links), index),
                _field(links, "depth"),
                *(_field(decisions, name) for name in own),
                np.where(child < 0, -1, child + nodes),
                np.where(ball < 0, -1, ball + balls),
            ]
        )
        nodes += len(links)
        balls += int(np.sum(ball >= 0))
    return Tree(*map(np.concatenate, zip(*parts, strict=True)))


def explanation_of(
    found: _core.Explanation,
    labels: NDArray[Any],
    positions: list[int],
    trees: list[_core.ClassTree],
) -> Explanation:
    in_model_order = found.classes
    classes = [in_model_order[position] for position in positions]
    shares = [np.zeros(len(tree.balls)) for tree in trees]
    for own, part in zip(shares, classes, strict=True):
        own[_field(part.balls, "ball")] = _field(part.balls, "share")
    parts = ("prior", "weight", "gaussian", "boundary", "outside", "sharing")
    return Explanation(
        labels[positions.index(found.winner)],
        labels[positions.index(found.runner_up)],
        _field(classes, "cost"),
        {name: _field(classes, name) for name in parts},
        _field(classes, "feature_energy"),
        np.array(found.separation()),
        _field(classes, "center"),
        np.concatenate(shares),
    )
