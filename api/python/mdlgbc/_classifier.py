"""The scikit-learn estimator."""

import sys
import time
from collections.abc import Callable
from numbers import Integral
from os import PathLike
from typing import Any, Self

import numpy as np
from joblib import cpu_count
from numpy.typing import ArrayLike, NDArray
from scipy.special import log_softmax, softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from mdlgbc import _core
from mdlgbc._arrays import (
    Balls,
    Explanation,
    Floats,
    Refinement,
    Tree,
    balls_of,
    explanation_of,
    refinement_of,
    tree_of,
)
from mdlgbc._encoding import Inputs, learn_features
from mdlgbc._labels import type_to_store, typed_labels
from mdlgbc._tables import TableLike, source_of


def _progress_printer() -> Callable[[str, int, int], None]:
    last = 0.0

    def report(stage: str, done: int, total: int) -> None:
        nonlocal last
        if done == total or time.monotonic() - last > 1:
            last = time.monotonic()
            unit = "steps" if stage in ("choosing", "refining") else "rows"
            print(f"[mdlgbc] {stage}: {done} of {total} {unit}", file=sys.stderr)

    return report


class MDLGBClassifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Covers each class with granular balls, whose sizes description length decides.

    There is nothing to tune and no need to scale. Every device and number of threads gives the
    same model.

    Parameters
    ----------
    device : {"auto", "cpu", "cuda", "cuda:N", "reference"}, default="auto"
        "auto" takes a GPU for a job that it expects to be faster there. If that GPU fails, it
        warns once and uses the CPU. Asking for a GPU that cannot do the work raises `DeviceError`.
    n_jobs : int, default=None
        CPU threads. None and -1 mean one for each core, and -2 all but one.
    refine : bool, default=False
        Whether to go on from the paper's model and correct the balls so that they code the
        training labels better. It is more accurate and better calibrated, and slower to fit.
    verbose : bool, default=False
        Whether to report progress on standard error.
    max_categories : int, default=100
        How many of a column's commonest categories become features. The rest count as none of them.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
    n_features_in_ : int
    feature_names_in_ : ndarray of shape (n_features_in_,)
        Only where `X` had column names.
    feature_names_ : ndarray of shape (n_encoded_features,)
        The features that the columns were encoded as, to which `balls_` and `explain` refer.
    notices_ : list of str
        What `fit` filled in, left out or guessed.
    balls_ : Balls
    tree_ : Tree
    refinement_ : Refinement or None

    Examples
    --------
    >>> MDLGBClassifier().fit([[0], [1], [8], [9]], ["a", "a", "b", "b"]).predict([[7]]).tolist()
    ['b']
    """

    classes_: NDArray[Any]
    notices_: list[str]

    def __init__(
        self,
        device: str = "auto",
        n_jobs: int | None = None,
        refine: bool = False,
        *,
        verbose: bool = False,
        max_categories: int = 100,
    ) -> None:
        self.device = device
        self.n_jobs = n_jobs
        self.refine = refine
        self.verbose = verbose
        self.max_categories = max_categories

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.sparse = True
        tags.input_tags.string = tags.input_tags.categorical = True
        return tags

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in super().__getstate__().items() if name != "_inputs"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Earlier releases' pickles lack what was added since."""
        super().__setstate__({**MDLGBClassifier().get_params(), **state})
        if "_classifier" in state:
            self._inputs = Inputs.of(self._classifier.model)
            self.notices_ = state.get("notices_", [])

    def fit(self, X: TableLike, y: ArrayLike) -> Self:
        """Learn the balls. If this fails or is interrupted, the estimator stays as it was.

        Parameters
        ----------
        X : data frame, array-like or sparse matrix of shape (n_samples, n_features)
            A pandas, polars or Arrow table may hold numbers, text, categories, booleans and dates.
            Gaps are filled in, and ids and names left out, as the `mdlgbc` command does.
        y : array-like of shape (n_samples,)
            Class labels.

        Returns
        -------
        self
        """
        if not isinstance(self.refine, bool | np.bool_):
            raise ValueError(f"refine must be True or False, not {self.refine!r}")
        if not isinstance(self.max_categories, Integral) or self.max_categories < 1:
            raise ValueError(f"max_categories must be 1 or more, not {self.max_categories!r}")
        before = dict(vars(self))
        try:
            options, source = self._options(), source_of(X, self)
            labels = validate_data(self, y=y)
            validate_data(self, source.stand_in(X), skip_check_array=True)
            check_classification_targets(labels)
            self.classes_, codes = np.unique(labels, return_inverse=True)
            classes = [str(label) for label in self.classes_]
            features, columns, self.notices_ = learn_features(source, int(self.max_categories))
            self._adopt(
                _core.Classifier.fit(
                    features,
                    codes.astype(np.int32),
                    classes,
                    type_to_store(self.classes_),
                    columns,
                    *options,
                    bool(self.refine),
                ),
                classes,
            )
        except BaseException:
            self.__dict__ = before
            raise
        return self

    def coding_cost(self, X: TableLike) -> Floats:
        """Each row's coding cost S_c under each class, in nats. The least one wins.

        Parameters
        ----------
        X : data frame, array-like or sparse matrix of shape (n_samples, n_features)

        Returns
        -------
        ndarray of shape (n_samples, n_classes)
        """
        features = self._features(X)
        return self._classifier.class_costs(features, *self._options())[:, self._positions]

    def predict(self, X: TableLike) -> NDArray[Any]:
        """The class with the least coding cost, for each row of `X`."""
        cheapest = self.coding_cost(X).argmin(axis=1)
        return np.asarray(self.classes_[cheapest])

    def predict_proba(self, X: TableLike) -> Floats:
        """The softmax of the negated coding costs, of shape (n_samples, n_classes)."""
        return np.asarray(softmax(-self.coding_cost(X), axis=1))

    def predict_log_proba(self, X: TableLike) -> Floats:
        """The logarithm of `predict_proba`, finite even where that rounds to 0."""
        return np.asarray(log_softmax(-self.coding_cost(X), axis=1))

    def decision_function(self, X: TableLike) -> Floats:
        """The negated coding costs; for two classes, the log odds of the second."""
        costs = self.coding_cost(X)
        return costs[:, 0] - costs[:, 1] if costs.shape[1] == 2 else -costs

    def explain(self, X: TableLike, row: int = 0) -> Explanation:
        """Take one row's coding costs apart.

        Parameters
        ----------
        X : data frame, array-like or sparse matrix of shape (n_samples, n_features)
        row : int, default=0
            The row's position in `X`.

        Returns
        -------
        Explanation
        """
        values = self._features(X)[row].tolist()
        found = self._classifier.explain(values)
        return explanation_of(found, self.classes_, self._positions, self._trees())

    @property
    def feature_names_(self) -> NDArray[np.object_]:
        """Such as "age" or "colour=red"; without column names, such as "column 3"."""
        check_is_fitted(self)
        return np.array(self._classifier.model.feature_names(), dtype=object)

    @property
    def balls_(self) -> Balls:
        """The stable balls, as arrays."""
        trees = self._trees()
        return balls_of(self._classifier.model, trees)

    @property
    def tree_(self) -> Tree:
        """The decisions that made the balls, as arrays."""
        return tree_of(self._trees())

    @property
    def refinement_(self) -> Refinement | None:
        """What refinement chose and changed; None for the paper's model."""
        check_is_fitted(self)
        return refinement_of(self._classifier.model, self._positions)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a model file in the `mdlgbc` command's format. A failure keeps the old one."""
        check_is_fitted(self)
        self._classifier.save(path)

    @classmethod
    def load(cls, path: str | PathLike[str], **parameters: Any) -> Self:
        """Read a model file.

        Parameters
        ----------
        path : str or path
        **parameters
            For the constructor. `refine` defaults to whether the model is refined.

        Returns
        -------
        MDLGBClassifier
            Labels saved from Python keep their type. The command's are integers, floats or booleans
            where their text is that, else strings. The command's model takes the raw table, and
            also the encoded features that its `feature_names_in_` lists, which are named as by
            ``pandas.get_dummies(X, prefix_sep="=")``.
        """
        classifier = _core.Classifier.load(path)
        model = classifier.model
        parameters.setdefault("refine", model.refinement is not None)
        self = cls(**parameters)
        labels = typed_labels(model.classes, model.label_type)
        self.classes_, order = np.unique(labels, return_index=True)
        if len(order) != len(labels):
            raise _core.InputError(f"{path} is a damaged model file: two classes have one label")
        self._adopt(classifier, np.take(model.classes, order).tolist())
        self.notices_ = []
        names = self._inputs.names_in(model)
        self.n_features_in_ = len(names)
        if self._inputs.is_named:
            self.feature_names_in_ = np.array(names, dtype=object)
        return self

    def _adopt(self, classifier: _core.Classifier, classes: list[str]) -> None:
        """The model and NumPy may order classes differently, as with the strings "9" and "10"."""
        positions = {name: position for position, name in enumerate(classifier.model.classes)}
        self._classifier = classifier
        self._inputs = Inputs.of(classifier.model)
        self._positions = [positions[name] for name in classes]

    def _features(self, X: TableLike) -> Floats:
        check_is_fitted(self)
        source, model = source_of(X, self), self._classifier.model
        if self._inputs.is_raw_table(source, model):
            return self._inputs.encode(source, model, is_encoded=False)
        validate_data(self, source.stand_in(X), skip_check_array=True, reset=False)
        return self._inputs.encode(source, model, is_encoded=self._inputs.is_from_command)

    def _trees(self) -> list[_core.ClassTree]:
        check_is_fitted(self)
        trees = self._classifier.model.trees
        return [trees[position] for position in self._positions]

    def _options(self) -> tuple[str, int, Callable[[str, int, int], None] | None]:
        if not isinstance(self.device, str):
            raise ValueError(f"device must be a string such as 'cpu', not {self.device!r}")
        if self.n_jobs is not None and (not isinstance(self.n_jobs, Integral) or self.n_jobs == 0):
            raise ValueError(f"n_jobs must be None or an integer other than 0, not {self.n_jobs!r}")
        jobs = int(self.n_jobs or 0)
        threads = jobs if jobs >= 0 else max(1, cpu_count() + 1 + jobs)
        return self.device, threads, _progress_printer() if self.verbose else None
