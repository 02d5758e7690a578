"""A model's balls and decisions as NumPy arrays."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mdlgbc import _core

if TYPE_CHECKING:
    import pandas as pd

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


def import_pandas() -> Any:
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_frame needs pandas: pip install pandas") from error
    return pandas


class Owner(NamedTuple):
    """A model, and its classes as Python orders them."""

    classifier: _core.Classifier
    classes: NDArray[Any]
    positions: list[int]  # Of each class among the model's, or -1 where no row counted for it.

    def present(self) -> list[tuple[int, int]]:
        """The classes that have balls: each one's position in `classes`, and in the model."""
        return [(index, own) for index, own in enumerate(self.positions) if own >= 0]

    def name_of(self, label: Any) -> str:
        """The model's name for one of `classes`."""
        found: list[int] = (
            np.flatnonzero(self.classes == label).tolist() if np.ndim(label) == 0 else []
        )
        if len(found) == 0:
            raise ValueError(f"{label!r} is none of the classes {self.classes.tolist()}")
        if self.positions[found[0]] < 0:
            raise ValueError(
                f"the class {label!r} had no training rows that count, and so has no odds"
            )
        return self.classifier.model.classes[self.positions[found[0]]]

    def trees(self) -> dict[int, _core.ClassTree]:
        """By position in `classes`."""
        trees = self.classifier.model.trees
        return {index: trees[own] for index, own in self.present()}

    def in_order(self, costs: Floats) -> Floats:
        """Rows of the model's costs. An absent class gets one that makes its probability 0."""
        if -1 in self.positions:
            costs = np.c_[costs, list(map(_core.hopeless_cost, costs.min(axis=1).tolist()))]
        return costs[:, self.positions]

    def model_order(self) -> Integers:
        """For each ball in Python's order, its number in the model."""
        first = self.classifier.model.first_balls()
        return np.concatenate(
            [np.arange(first[label], first[label + 1]) for _, label in self.present()]
        )

    def renumber(self, balls: Integers) -> Integers:
        """From the model's numbers to Python's."""
        return np.argsort(self.model_order())[balls]


class _Balls(NamedTuple):
    class_index: Integers
    size: Integers
    center: Floats
    variance: Floats
    radius: Floats
    boundary_risk: Floats
    span: Floats


class Balls(_Balls):
    """The stable balls, one entry each, class after class.

    Attributes
    ----------
    class_index : The position of each ball's class in ``classes_``.
    size : Its training rows.
    center, variance : The mean and variance of its rows, by feature and in the data's own units.
    radius : In scaled units, where a feature's training range, or the widest, is 1.
    boundary_risk : The mean risk of its rows, from 0 (far from other classes) to 1.
    span : What one scaled unit is, for each feature. A refined model's ranks make that an average.
    weight : The sum of its rows' weights, once their mean over all rows is 1; without any, `size`.
    has_means : False for a refined model from a file of version 6 or lower, which holds no means.
        Its `center` is then only a typical value, and its `variance` rough.
    """

    weight: Floats
    has_means: bool
    _owner: Owner

    @cached_property
    def description(self) -> list[str]:
        """The few columns that set each ball apart, such as "job is cook; income 40 to 90"."""
        words = self._owner.classifier.describe_balls()
        return [words[ball] for ball in self._owner.model_order()]

    def to_frame(self) -> "pd.DataFrame":
        """A row for each ball, with a column "center NAME" and "variance NAME" for each feature."""
        names = self._owner.classifier.model.feature_names()
        columns: dict[str, Any] = {"class": self._owner.classes[self.class_index]}
        columns |= {
            name: getattr(self, name) for name in ("size", "radius", "boundary_risk", "description")
        }
        pandas = import_pandas()
        by_feature = [
            pandas.DataFrame(getattr(self, kind), columns=[f"{kind} {name}" for name in names])
            for kind in ("center", "variance")
        ]
        return pandas.concat([pandas.DataFrame(columns), *by_feature], axis=1).rename_axis("ball")


class _Refinement(NamedTuple):
    rank_share: float
    strength: float
    sharpness: float
    center: Floats
    bias: Floats


class Refinement(_Refinement):
    """What a refined fit chose, and how it corrected the balls of its first member.

    Attributes
    ----------
    rank_share : A scaled feature is this much rank, and the rest min-max value.
    strength : The lambda that held the corrections back.
    sharpness : The calibration, which multiplies every coding cost.
    center : Where training moved each of ``balls_`` to, in the data's own units. It is a parameter,
        and not the mean of any rows.
    bias : What was added to each ball's length, in nats.
    members : How many mixtures the costs are a mean of.
    feature_weight : Each feature's scale when balls are grown, from 0 to 1. It is no measure of
        importance, since a rare category can have a large one: see ``feature_importances_``.
    """

    members: int
    feature_weight: Floats


class _Tree(NamedTuple):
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


class Tree(_Tree):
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

    _classes: NDArray[Any]

    def to_frame(self) -> "pd.DataFrame":
        """A row for each decision, with its class's label in front."""
        columns = {"class": self._classes[self.class_index], **self._asdict()}
        return import_pandas().DataFrame(columns).rename_axis("decision")


def field_of(items: Sequence[object], name: str) -> NDArray[Any]:
    return np.array([getattr(item, name) for item in items])


def balls_of(owner: Owner) -> Balls:
    model, trees = owner.classifier.model, owner.trees()
    by_class = [tree.balls for tree in trees.values()]
    balls = [ball for group in by_class for ball in group]
    span = np.subtract(model.maximum, model.minimum)
    if model.shared_feature >= 0:
        span[:] = span[model.shared_feature]
    span[span == 0] = 1
    means, deviations = (table[owner.model_order()] for table in model.summarize_balls())
    found = Balls(
        np.repeat(list(trees), [len(group) for group in by_class]),
        field_of(balls, "size"),
        means,
        deviations**2,
        field_of(balls, "radius"),
        field_of(balls, "boundary_risk"),
        span,
    )
    found._owner, found.has_means = owner, model.knows_means
    weights = [weight for tree in trees.values() for weight in tree.ball_weights]
    found.weight = np.array(weights or found.size, dtype=float)
    return found


def refinement_of(owner: Owner) -> Refinement | None:
    model = owner.classifier.model
    found = model.refinement
    if found is None:
        return None
    by_class = found.balls
    balls = [ball for _, position in owner.present() for ball in by_class[position]]
    by_feature = field_of(balls, "center").T.tolist()
    refinement = Refinement(
        found.rank_share,
        found.strength,
        found.sharpness,
        np.transpose([model.unscale_feature(j, values) for j, values in enumerate(by_feature)]),
        field_of(balls, "bias"),
    )
    refinement.members = model.member_count
    refinement.feature_weight = np.array(model.feature_weights())
    return refinement


def tree_of(owner: Owner) -> Tree:
    parts = []
    nodes = balls = 0
    for index, tree in owner.trees().items():
        decisions, links = tree.decisions, tree.links()
        child, ball = field_of(links, "first_child"), field_of(links, "ball")
        own = ("size", "model", "order", "cut", "single_length", "length")
        parts.append(
            [
                np.full(len(links), index),
                field_of(links, "depth"),
                *(field_of(decisions, name) for name in own),
                np.where(child < 0, -1, child + nodes),
                np.where(ball < 0, -1, ball + balls),
            ]
        )
        nodes += len(links)
        balls += int(np.sum(ball >= 0))
    found = Tree(*map(np.concatenate, zip(*parts, strict=True)))
    found._classes = owner.classes
    return found
