"""The MDL granular-ball classifier of Xian, Liu, Zhang, Qiu, Miao and Pedrycz."""

from mdlgbc._arrays import Balls, Refinement, Tree
from mdlgbc._classifier import MDLGBClassifier
from mdlgbc._core import DeviceError, InputError
from mdlgbc._core import version as __version__
from mdlgbc._encoding import TableWarning
from mdlgbc._explanation import Explanation
from mdlgbc._plot import plot_balls
from mdlgbc._trace import Trace

__all__ = [
    "Balls",
    "DeviceError",
    "Explanation",
    "InputError",
    "MDLGBClassifier",
    "Refinement",
    "TableWarning",
    "Trace",
    "Tree",
    "__version__",
    "plot_balls",
]
