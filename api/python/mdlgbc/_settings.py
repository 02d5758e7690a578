"""The estimator's parameters, checked and put as the core takes them."""

import sys
import time
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from numbers import Integral, Real
from typing import Any

import numpy as np
from joblib import cpu_count
from numpy.typing import NDArray
from sklearn.base import BaseEstimator
from threadpoolctl import ThreadpoolController

from mdlgbc import _core

Report = Callable[[str, int, int, float | None], None]
_UNITS = {
    "choosing": "descents",
    "refining": "descents",
    "searching": "trials",
    "training": "steps",
}


def _progress_printer() -> Report:
    last = 0.0

    def report(stage: str, done: int, total: int, log_loss: float | None) -> None:
        nonlocal last
        if done == total or time.monotonic() - last > 1:
            last = time.monotonic()
            count = f"{done} of {total} {_UNITS.get(stage, 'rows')}"
            loss = "" if log_loss is None else f", held-out log loss {log_loss:.4f}"
            print(f"[mdlgbc] {stage}: {count}{loss}", file=sys.stderr)

    return report


@cache
def _openmp_pools() -> Any:
    """scikit-learn's is among them, and has been loaded by now."""
    return ThreadpoolController().select(user_api="openmp").lib_controllers


def default_threads() -> int:
    """The core's default, within what `threadpool_limits` allows OpenMP on this thread."""
    return min([_core.default_threads(), *(pool.num_threads for pool in _openmp_pools())])


def run_options(model: BaseEstimator) -> tuple[str, int, Report | None]:
    if not isinstance(model.device, str):
        raise ValueError(f"device must be a string such as 'cpu', not {model.device!r}")
    if model.n_jobs is not None and (not isinstance(model.n_jobs, Integral) or model.n_jobs == 0):
        raise ValueError(f"n_jobs must be None or an integer other than 0, not {model.n_jobs!r}")
    jobs = int(model.n_jobs or default_threads())
    threads = jobs if jobs > 0 else max(1, cpu_count() + 1 + jobs)
    return model.device, threads, _progress_printer() if model.verbose else None


def check_settings(model: BaseEstimator) -> None:
    """Checks their types. The core checks the names in them."""

    def is_count(value: object) -> bool:
        return isinstance(value, Integral) and 1 <= int(value) <= 10**9

    weight, parts, seed = model.class_weight, model.without, model.random_state
    for name, holds, wanted in (
        ("refine", isinstance(model.refine, bool | np.bool_), "True or False"),
        ("max_categories", is_count(model.max_categories), "1 or more"),
        (
            "min_ball_size",
            model.min_ball_size is None or is_count(model.min_ball_size),
            "None, or 1 or more",
        ),
        ("effort", isinstance(model.effort, Real), "a number above 0"),
        (
            "random_state",
            isinstance(seed, np.random.RandomState | None)
            or (isinstance(seed, Integral) and 0 <= int(seed) < 2**64),
            "None, an integer from 0 or a RandomState",
        ),
        ("scaling", isinstance(model.scaling, str), "'feature' or 'shared'"),
        (
            "without",
            isinstance(parts, Iterable) and all(isinstance(part, str) for part in parts),
            "names such as ('M3', 'margin')",
        ),
        (
            "class_weight",
            isinstance(weight, Mapping) or weight in (None, "balanced"),
            "None, 'balanced' or a dict",
        ),
    ):
        if not holds:
            raise ValueError(f"{name} must be {wanted}, not {getattr(model, name)!r}")


def fit_options(model: BaseEstimator) -> _core.Options:
    """Once `classes_` is set."""
    weights, seed = [], model.random_state
    if isinstance(model.class_weight, Mapping):
        given = model.class_weight
        # A fold may lack a class. But a stray key beside a class without a weight is a slip.
        strays = set(given) - set(model.classes_)
        if strays and not set(given) >= set(model.classes_):
            raise ValueError(f"class_weight names {strays.pop()!r}, which is no class")
        weights = [(str(label), float(given.get(label, 1))) for label in model.classes_]
    return _core.Options(
        bool(model.refine),
        [model.without] if isinstance(model.without, str) else list(model.without),
        int(model.min_ball_size or 0),
        model.scaling,
        model.class_weight == "balanced",
        weights,
        float(model.effort),
        int(seed.randint(2**31) if isinstance(seed, np.random.RandomState) else seed or 0),
    )


def parameters_of(model: _core.Model, labels: NDArray[Any]) -> dict[str, Any]:
    """Those that a model file records."""
    return {
        "refine": model.refinement is not None,
        "class_weight": dict(zip(labels.tolist(), model.class_weights, strict=False)) or None,
        "without": tuple(model.without),
        "min_ball_size": model.min_ball_size or None,
        "scaling": model.scaling,
    }
