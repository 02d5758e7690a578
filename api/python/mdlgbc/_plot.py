"""Drawing the balls over the data."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from mdlgbc._classifier import MDLGBClassifier

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_balls(
    model: MDLGBClassifier, X: ArrayLike, y: ArrayLike | None = None, *, ax: "Axes | None" = None
) -> "Axes":
    """Draw a fitted model's balls over some rows, with a colour for each class.

    Two features are drawn in their own units. More are projected on the first two principal axes
    of the scaled rows, where a ball's shadow is a disc of its full radius.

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
        from matplotlib.collections import EllipseCollection
        from matplotlib.colors import to_rgba
    except ImportError as error:
        raise ImportError("plot_balls needs matplotlib: pip install 'mdlgbc[plot]'") from error

    points, balls = model._features(X), model.balls_
    labels = model.predict(X) if y is None else np.ravel(y)
    if len(labels) != len(points):
        raise ValueError(f"there are {len(points)} rows but {len(labels)} labels")
    count = points.shape[1]
    known = list(getattr(model, "feature_names_in_", []))
    names = known if len(known) == count else [f"feature {j + 1}" for j in range(count)]
    ax = ax or pyplot.subplots()[1]
    if count <= 2:
        origin, axes, unit = np.zeros(count), np.eye(count, 2), np.resize(balls.span, 2)
        ax.set(xlabel=names[0], ylabel=names[1] if count == 2 else "")
    else:
        origin, unit = points.mean(axis=0), np.ones(2)
        scaled = (points - origin) / balls.span
        axes = np.linalg.eigh(scaled.T @ scaled)[1][:, :-3:-1] / balls.span[:, None]
        ax.set(xlabel="principal axis 1", ylabel="principal axis 2", aspect="equal")
    points, centers = (points - origin) @ axes, (balls.center - origin) @ axes
    reach = balls.radius[:, None] * unit

    for index, label in enumerate(model.classes_):
        colour, own = f"C{index}", balls.class_index == index
        across, up = points[labels == label].T
        ax.scatter(across, up, s=8, color=colour, label=str(label), linewidths=0)
        discs = EllipseCollection(
            2 * reach[own, 0],
            2 * reach[own, 1],
            0,
            units="xy",
            offsets=centers[own],
            offset_transform=ax.transData,
            facecolors=to_rgba(colour, 0.06),
            edgecolors=colour,
            linewidths=0.7,
        )
        ax.add_collection(discs)
    ax.update_datalim(np.vstack([centers - reach, centers + reach]))
    ax.autoscale_view()
    ax.legend()
    return ax
