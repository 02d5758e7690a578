"""matplotlib is imported only when something is drawn."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def axes_for(caller: str, inches: tuple[float, float]) -> "Axes":
    """Those of a new figure."""
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError(f"{caller} needs matplotlib: pip install 'mdlgbc[plot]'") from error
    return pyplot.subplots(figsize=inches, layout="constrained")[1]


def plain(text: str) -> str:
    """matplotlib would set what lies between two dollar signs as a formula."""
    return text.replace("$", r"\$")
