"""Drawing the balls over the data, in the plane that the report shows."""

import textwrap
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mdlgbc import _core
from mdlgbc._arrays import Floats
from mdlgbc._canvas import axes_for, plain
from mdlgbc._classifier import MDLGBClassifier
from mdlgbc._devices import on_host
from mdlgbc._tables import TableLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BALLS = 2000


class _Plane(NamedTuple):
    """An axis that is a feature is drawn in that feature's own units."""

    model: _core.Model
    axes: list[_core.Axis]

    def along(self, scaled: Floats) -> Floats:
        weights = np.transpose([axis.weights for axis in self.axes])
        return np.asarray(scaled @ weights - [axis.origin for axis in self.axes])

    def drawn(self, along: Floats) -> Floats:
        """From places along the axes, in the last dimension, to the picture's coordinates."""
        points = along.reshape(-1, 2).copy()
        for k, axis in enumerate(self.axes):
            if axis.feature >= 0:
                points[:, k] = self.model.unscale_feature(axis.feature, points[:, k].tolist())
        return points.reshape(along.shape)


def _add_balls(
    ax: "Axes", plane: _Plane, balls: list[_core.Ball], colour: str, opacity: float
) -> None:
    from matplotlib.collections import Collection, EllipseCollection, PolyCollection

    centers, reach = _outlines(plane, balls)
    discs: Collection
    if plane.model.refinement:  # Its ranks bend the outlines.
        discs = PolyCollection(list(_rings(plane, centers, reach)))
    else:
        width, height = (plane.drawn(centers + reach) - plane.drawn(centers - reach)).T
        discs = EllipseCollection(
            width,
            height,
            0,
            units="xy",
            offsets=plane.drawn(centers),
            offset_transform=ax.transData,
        )
    discs.set(facecolor="none", edgecolor=colour, linewidth=0.6, alpha=opacity)
    ax.add_collection(discs, autolim=False)


def _outlines(plane: _Plane, balls: list[_core.Ball]) -> tuple[Floats, Floats]:
    """The balls' centres and half widths along the axes."""
    reach = np.array([[axis.reach(ball) for axis in plane.axes] for ball in balls])
    return plane.along(np.array([ball.center for ball in balls])), reach


def _rings(plane: _Plane, centers: Floats, reach: Floats) -> Floats:
    angles = np.linspace(0, 2 * np.pi, 97)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    return plane.drawn(centers[:, None] + reach[:, None] * circle)


def _add_groups(ax: "Axes", plane: _Plane, groups: list[_core.MainGroup]) -> None:
    """Outlines and letters them."""
    from matplotlib.patheffects import withStroke

    letter = 0.028 * np.ptp([ax.get_xlim(), ax.get_ylim()], axis=1)
    spots: list[Floats] = []
    for entry in groups:
        center, reach = np.transpose([[axis.extent(entry)] for axis in plane.axes])
        ax.plot(
            *_rings(plane, center, reach)[0].T,
            color=_core.class_colour(entry.label),
            linewidth=1.6,
            scalex=False,
            scaley=False,
        )
        spot = plane.drawn(center)[0]
        while any(np.hypot(*((spot - other) / letter)) < 0.8 for other in spots):
            spot[0] += letter[0] / 4
        spots.append(spot)
        across, up = spot
        halo = [withStroke(linewidth=2.5, foreground="white")]
        ax.text(
            across,
            up,
            entry.tag,
            ha="center",
            va="center",
            weight="bold",
            path_effects=halo,
            clip_on=True,
        )


def _in_words(model: MDLGBClassifier, group: _core.MainGroup, fitting: NDArray[Any] | None) -> str:
    """`fitting` has the labels of the rows that fit the group's rule, if they are known."""
    label = model.classes_[model._positions.index(group.label)]
    text = f"{group.tag}.  Class {label}: {group.words}."
    if fitting is None or len(fitting) == 0:
        return text
    return f"{text} Of {len(fitting)} such rows here, {np.mean(fitting == label):.0%} are {label}."


def _frame(ax: "Axes", plane: _Plane, points: Floats) -> None:
    """Titles, and a window that holds all but the outermost rows."""
    kinds = [column.kind for column in plane.model.columns for _ in range(column.feature_count)]
    kinds += ["number"] * (plane.model.feature_count - len(kinds))
    low, high = np.quantile(points, [0.002, 0.998], axis=0)
    room = np.where(high > low, 0.07 * (high - low), 0.5)
    ax.set(xlim=(low[0] - room[0], high[0] + room[0]), ylim=(low[1] - room[1], high[1] + room[1]))
    for axis, drawn in zip(plane.axes, (ax.xaxis, ax.yaxis), strict=True):
        title = axis.title + (" (jittered)" if axis.jitter else "")
        drawn.set_label_text(plain(textwrap.fill(title, 56)))
        if axis.feature >= 0 and kinds[axis.feature] == "date":
            drawn.axis_date()
        if not axis.title:
            drawn.set_ticks([])


def plot_balls(
    model: MDLGBClassifier, X: TableLike, y: ArrayLike | None = None, *, ax: "Axes | None" = None
) -> "Axes":
    """Draw a fitted model's balls over some rows, with a colour for each class.

    One or two features are drawn in their own units, with each ball at its full radius. Of more,
    two important columns or weighted sums of them are drawn, which separate the classes well. A
    thin outline then shows where a ball's rows lie. The report's main groups of balls are bold and
    lettered. A refined model's balls are drawn as they were grown. Of more than 2,000 balls, an
    even sample is drawn.

    Parameters
    ----------
    model : MDLGBClassifier
    X : data frame, array-like or sparse matrix of shape (n_samples, n_features)
    y : array-like of shape (n_samples,), optional
        The rows' labels. Without them, rows take the colour of their prediction.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure, which also lists the main groups in words.

    Returns
    -------
    matplotlib.axes.Axes
    """
    features, core = model._features(X), model._classifier
    labels = model.predict(X) if y is None else np.ravel(on_host(y))
    if len(labels) != len(features):
        raise ValueError(f"there are {len(features)} rows but {len(labels)} labels")
    axes, places = core.plane(features)
    plane, groups, trees = _Plane(core.model, axes), core.main_groups(), model._owner().trees()
    points = plane.drawn(places)
    has_own_figure = ax is None
    ax = ax or axes_for("plot_balls", (9, 6 + 0.35 * len(groups)))

    count = sum(len(tree.balls) for tree in trees.values())
    opacity = min(0.6, max(40 / count, 0.2 if features.shape[1] <= 2 else 0.06))
    size = 4 if len(points) > 1000 else 10
    for index, tree in trees.items():
        position, label = model._positions[index], model.classes_[index]
        colour, (across, up) = _core.class_colour(position), points[labels == label].T
        ax.scatter(across, up, s=size, color=colour, alpha=0.6, label=plain(str(label)), lw=0)
        _add_balls(ax, plane, tree.balls[:: 1 + count // _MOST_BALLS], colour, opacity)
    _frame(ax, plane, points)
    _add_groups(ax, plane, groups)
    ax.legend(
        title="class",
        markerscale=2,
        ncols=1 + len(trees) // 21,
        loc="upper left",
        bbox_to_anchor=(1, 1),
        frameon=False,
    )
    if has_own_figure:
        lines = [
            _in_words(model, group, None if y is None else labels[group.fits(features)])
            for group in groups
        ]
        wrapped = [textwrap.fill(line, 122, subsequent_indent="      ") for line in lines]
        heading = "The rules that say most about the predictions. Each is drawn round its balls:"
        text = plain("\n".join([heading, *wrapped]))
        ax.figure.supxlabel(text, x=0.01, ha="left", fontsize=8.5, linespacing=1.4)
    return ax
