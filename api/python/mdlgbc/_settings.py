"""The estimator's parameters, checked and put as the core takes them."""

import sys
import time
import warnings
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
_STAGES_OF_STEPS = ("choosing", "searching", "training", "refining")


def _progress_printer() -> Report:
    last = 0.0

    def report(stage: str, done: int, total: int, log_loss: float | None) -> None:
        nonlocal last
        if done == total or time.monotonic() - last > 1:
            last = time.monotonic()
            count = f"{done} of {total} {'steps' if stage in _STAGES_OF_STEPS else 'rows'}"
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
        (
            "max_categories",
            model.max_categories is None or is_count(model.max_categories),
            "None, or 1 or more",
        ),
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


def class_weight_of(model: BaseEstimator, absent: list[str]) -> _core.ClassWeight:
    """Once `classes_` is set. `absent` names those of them that no row counts for."""
    weights = []
    if isinstance(model.class_weight, Mapping):
        given = model.class_weight
        # A fold may lack a class. But a stray key beside a class without a weight is a slip.
        strays = set(given) - set(model.classes_)
        if strays and not set(given) >= set(model.classes_):
            raise ValueError(f"class_weight names {strays.pop()!r}, which is no class")
        weights = [(str(label), float(given.get(label, 1))) for label in model.classes_]
    present = [(name, weight) for name, weight in weights if name not in absent]
    return _core.ClassWeight(model.class_weight == "balanced", present)


def _parts(model: BaseEstimator) -> list[str]:
    return [model.without] if isinstance(model.without, str) else list(model.without)


def fit_options(model: BaseEstimator, absent: list[str]) -> _core.Options:
    seed = model.random_state
    return _core.Options(
        bool(model.refine),
        _parts(model),
        int(model.min_ball_size or 0),
        model.scaling,
        class_weight_of(model, absent),
        float(model.effort),
        int(seed.randint(2**31) if isinstance(seed, np.random.RandomState) else seed or 0),
        int(model.max_categories or 0),
        absent,
    )


def parameters_of(model: _core.Model, labels: NDArray[Any]) -> dict[str, Any]:
    """Those that a model file records."""
    settings = model.fitted_with
    weights = dict(zip(labels.tolist(), model.class_weights, strict=False))
    return {
        "refine": model.refinement is not None,
        "class_weight": "balanced" if settings.is_balanced else weights or None,
        "without": tuple(model.without),
        "min_ball_size": model.min_ball_size or None,
        "scaling": model.scaling,
        "max_categories": settings.max_categories or None,
        "effort": 1 if settings.effort == 1 else settings.effort,
        "random_state": settings.random_state or None,
    }


def warn_of_idle_parameters(model: BaseEstimator, recorded: dict[str, Any]) -> None:
    """Of those that were given to `load`, and would have made another model."""
    own = model.get_params() | {"without": set(_parts(model))}
    recorded = recorded | {"without": set(recorded["without"])}
    if own["max_categories"] == 100 and not recorded["max_categories"] and not recorded["refine"]:
        own["max_categories"] = None  # To the paper's rule they are the same.
    shaping = ("refine", "without", "min_ball_size", "scaling", "max_categories")
    if idle := [name for name in shaping if own[name] != recorded[name]]:
        warnings.warn(
            f"the model was fitted with another {', '.join(idle)}, and predicts as it was fitted; "
            "the new value applies to the next fit",
            stacklevel=3,
        )
