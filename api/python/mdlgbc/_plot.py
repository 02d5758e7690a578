"""Drawing the balls over the data."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from mdlgbc import _core
from mdlgbc._arrays import Balls, Floats
from mdlgbc._classifier import MDLGBClassifier
from mdlgbc._tables import TableLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _bent_outlines(model: _core.Model, balls: Balls) -> Floats:
    """Each ball's edge in the units of one or two features, by ball, point and axis."""
    count = balls.center.shape[1]
    angles = np.linspace(0, 2 * np.pi, 96, endpoint=False)
    rings = balls.radius[:, None, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    scaled = model.scale(balls.center)[:, None] + rings[..., :count]
    outlines: Floats = rings * balls.span[0]
    outlines[..., :count] = model.unscale(scaled.reshape(-1, count)).reshape(scaled.shape)
    return outlines


def plot_balls(
    model: MDLGBClassifier, X: TableLike, y: ArrayLike | None = None, *, ax: "Axes | None" = None
) -> "Axes":
    """Draw a fitted model's balls over some rows, with a colour for each class.

    Two features are drawn in their own units. More are projected on the first two principal axes
    of the scaled rows, where a ball's shadow is a disc of its full radius. A refined model's balls
    are drawn as they were grown; its ranks bend their outlines in the features' own units.

    Parameters
    ----------
    model : MDLGBClassifier
    X : array-like of shape (n_samples, n_features)
    y : array-like of shape (n_samples,), optional
        The rows' labels. Without them, rows take the colour of their prediction.
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure by default.

    Returns
    -------
    matplotlib.axes.Axes
    """
    try:
        from matplotlib import pyplot
        from matplotlib.collections import Collection, EllipseCollection, PolyCollection
        from matplotlib.colors import to_rgba
    except ImportError as error:
        raise ImportError("plot_balls needs matplotlib: pip install 'mdlgbc[plot]'") from error

    points, balls, core = model._features(X), model.balls_, model._classifier.model
    labels = model.predict(X) if y is None else np.ravel(y)
    if len(labels) != len(points):
        raise ValueError(f"there are {len(points)} rows but {len(labels)} labels")
    count = points.shape[1]
    is_named = hasattr(model, "feature_names_in_")
    names = list(model.feature_names_) if is_named else [f"feature {j + 1}" for j in range(count)]
    ax = ax or pyplot.subplots()[1]
    if count <= 2:
        axes, unit = np.eye(count, 2), np.resize(balls.span, 2)
        points, centers = points @ axes, balls.center @ axes
        ax.set(xlabel=names[0], ylabel=names[1] if count == 2 else "")
    else:
        scaled, unit = core.scale(points), np.ones(2)
        origin = scaled.mean(axis=0)
        axes = np.linalg.eigh((scaled - origin).T @ (scaled - origin))[1][:, :-3:-1]
        points, centers = (scaled - origin) @ axes, (core.scale(balls.center) - origin) @ axes
        ax.set(xlabel="principal axis 1", ylabel="principal axis 2", aspect="equal")
    reach = balls.radius[:, None] * unit
    outlines = _bent_outlines(core, balls) if count <= 2 and core.refinement else None

    for index, label in enumerate(model.classes_):
        colour, own = f"C{index}", balls.class_index == index
        across, up = points[labels == label].T
        ax.scatter(across, up, s=8, color=colour, label=str(label), linewidths=0)
        discs: Collection
        if outlines is None:
            width, height = 2 * reach[own].T
            discs = EllipseCollection(
                width, height, 0, units="xy", offsets=centers[own], offset_transform=ax.transData
            )
            ax.update_datalim(np.vstack([centers[own] - reach[own], centers[own] + reach[own]]))
        else:
            discs = PolyCollection(list(outlines[own]))
        discs.set(facecolor=to_rgba(colour, 0.06), edgecolor=colour, linewidth=0.7)
        ax.add_collection(discs)
    ax.autoscale_view()
    ax.legend()
    return ax
