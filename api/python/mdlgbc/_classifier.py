"""The scikit-learn estimator."""

from collections.abc import Hashable, Mapping, Sequence
from numbers import Integral
from os import PathLike
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import log_softmax, softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from mdlgbc import _core
from mdlgbc._arrays import (
    Balls,
    Floats,
    Integers,
    Owner,
    Refinement,
    Tree,
    balls_of,
    refinement_of,
    tree_of,
)
from mdlgbc._devices import on_host
from mdlgbc._encoding import Inputs, Rows, learn_columns, warn
from mdlgbc._explanation import Explanation, explanation_of
from mdlgbc._hold_outs import EvalSet, eval_pair, group_codes, naming_eval_set
from mdlgbc._labels import labels_of, type_to_store, typed_labels
from mdlgbc._onnx import export
from mdlgbc._pandas_index import (
    column_keys,
    in_fitted_order,
    warn_of_lost_order,
    warn_of_row_order,
    without_stored_index,
)
from mdlgbc._settings import (
    check_settings,
    class_weight_of,
    fit_options,
    parameters_of,
    run_options,
    warn_of_idle_parameters,
)
from mdlgbc._tables import TableLike, source_of
from mdlgbc._trace import Trace, trace_of
from mdlgbc._weights import Weights

if TYPE_CHECKING:
    from onnx import ModelProto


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
        CPU threads. None means one for each core, within the limits of `OMP_NUM_THREADS`,
        threadpoolctl, joblib and a container. -1 means every core, and -2 all but one.
    refine : bool, default=False
        Whether to go beyond the paper: to learn curves and weights for the features, and correct
        five sets of balls. On real tables it is more accurate and better calibrated, but slower.
    verbose : bool, default=False
        Whether to report progress on standard error.
    max_categories : int, default=None
        How many of a column's commonest categories count. The rest count as none of them. None
        means all with `refine`, and else 100.
    class_weight : dict or "balanced", default=None
        Factors on the classes' probabilities. They move the boundaries, and leave the balls alone.
        A class with a factor of 0 is never predicted.
    without : sequence of str, default=()
        Parts of the method to leave out: the models "M2" and "M3"; the directions "pca", "neg",
        "sb" and "var"; the terms "intrusion" and "margin"; the energies "risk" and "outside".
    min_ball_size : int, default=None
        The fewest rows that a child may have, in place of the paper's n_min.
    scaling : {"feature", "shared"}, default="feature"
        "shared" divides all features by the widest range, which keeps their relative units.
    effort : float, default=1
        How much work a refined fit does. Less is faster, and more gives more members and training.
    random_state : int or RandomState, default=None
        The seed of a refined fit's random draws. None is the same as 0, so a fit is repeatable.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
    n_features_in_ : int
    feature_names_in_ : ndarray of shape (n_features_in_,)
        Only where `X` had column names.
    feature_names_ : ndarray of shape (n_encoded_features,)
        The features that the columns were encoded as, to which `balls_` and `explain` refer.
    notices_ : list of str
        What `fit` filled in, left out, guessed or warned of.
    membership_, gaps_ : ndarray of shape (n_samples,)
        Each training row's position in `balls_`, and its scaled distance to the nearest row of
        another class; -1 and NaN for a row of weight 0. A model file does not hold them.
    column_names_, feature_importances_ : ndarray of shape (n_columns,)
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
    _column_keys: list[Hashable] | None = None
    # Without a request, scikit-learn would refuse what is meant for a splitter or another step.
    __metadata_request__fit: ClassVar = {"groups": True, "eval_set": False}

    def __init__(
        self,
        device: str = "auto",
        n_jobs: int | None = None,
        refine: bool = False,
        *,
        verbose: bool = False,
        max_categories: int | None = None,
        class_weight: Mapping[Any, float] | str | None = None,
        without: Sequence[str] = (),
        min_ball_size: int | None = None,
        scaling: str = "feature",
        effort: float = 1,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.device = device
        self.n_jobs = n_jobs
        self.refine = refine
        self.verbose = verbose
        self.max_categories = max_categories
        self.class_weight = class_weight
        self.without = without
        self.min_ball_size = min_ball_size
        self.scaling = scaling
        self.effort = effort
        self.random_state = random_state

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

    def fit(
        self,
        X: TableLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        groups: ArrayLike | None = None,
        eval_set: EvalSet | None = None,
    ) -> Self:
        """Learn the balls. If this fails or is interrupted, the estimator stays as it was.

        Parameters
        ----------
        X : data frame, array-like or sparse matrix of shape (n_samples, n_features)
            A pandas, polars or Arrow table may hold numbers, text, categories, booleans and dates.
            Gaps are filled in, and ids and names left out, as the `mdlgbc` command does.
        y : array-like of shape (n_samples,)
            Class labels, none of which may be missing.
        sample_weight : array-like of shape (n_samples,), optional
            How much each row counts in the priors, the balls' weights and refinement. Only their
            ratios matter, and a weight of 0 leaves the row out. Balls are grown on the rows as they
            are, so a weight of 2 is not the same as repeating the row.
        groups : array-like of shape (n_samples,), optional
            A value that related rows share, such as the customer that they describe. A refined fit
            holds the rows of one group out together. By default, equal rows form a group.
        eval_set : tuple of X and y, optional
            Rows that a refined fit makes its choices on and is calibrated on, in place of rows that
            it holds out. It never trains on them.

        Returns
        -------
        self
        """
        before = dict(vars(self))
        try:
            check_settings(self)
            warn_of_row_order(X, y=y, sample_weight=sample_weight, groups=groups)
            X = without_stored_index(X)
            options, source, labels = run_options(self), source_of(X, self), labels_of(y, self)
            validate_data(self, source.stand_in(X), skip_check_array=True)
            self._column_keys = column_keys(X)
            weights = Weights.of(sample_weight, len(labels))
            check_classification_targets(labels)
            self.classes_, places = np.unique(labels, return_inverse=True)
            source, codes = weights.select(source, places.astype(np.int32))
            classes = [str(label) for label in self.classes_]
            absent = [
                classes[k] for k in np.flatnonzero(np.bincount(codes, minlength=len(classes)) == 0)
            ]
            most_categories = int(self.max_categories or 0)
            rows, columns, self.notices_ = learn_columns(
                source, most_categories, bool(self.refine), codes, classes, weights.values
            )
            related = group_codes(groups, len(labels))
            if related is not None and weights.rows is not None:
                related = related[weights.rows]
            eval_rows = None
            if eval_set is not None and self.refine:
                outline = _core.Model.outline(rows, codes, classes, columns)
                eval_rows = self._encode_eval_set(eval_set, outline)
            elif eval_set is not None:
                warn("eval_set does nothing without refine=True")
            self._adopt(
                _core.Classifier.fit(
                    rows,
                    codes,
                    classes,
                    type_to_store(self.classes_),
                    weights.values,
                    related,
                    columns,
                    eval_rows,
                    fit_options(self, absent),
                    *options,
                ),
                classes,
            )
            if eval_rows is not None:  # Only the fitted model can warn of what is unusual in them.
                self._encode(eval_pair(eval_set)[0])
            self.membership_ = weights.spread(
                self._owner().renumber(self._classifier.membership()), -1
            )
            self.gaps_ = weights.spread(self._classifier.gaps(), np.nan)
            if doubt := self._classifier.majority_warning(rows, codes, classes, *options[:2]):
                self.notices_.append(doubt)
                warn(doubt)
        except BaseException:
            self.__dict__ = before
            raise
        return self

    def score(self, X: TableLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """The share of the rows of `X` whose class is predicted as `y` has it."""
        warn_of_row_order(X, y=y, sample_weight=sample_weight)
        return float(super().score(X, labels_of(y, self), on_host(sample_weight)))

    def coding_cost(self, X: TableLike) -> Floats:
        """Each row's coding cost S_c under each class, in nats. The least one wins.

        Parameters
        ----------
        X : data frame, array-like or sparse matrix of shape (n_samples, n_features)

        Returns
        -------
        ndarray of shape (n_samples, n_classes)
        """
        rows, core = self._encode(X), self._classifier
        costs = core.coded_class_costs if rows.is_coded else core.class_costs
        return self._owner().in_order(costs(rows.array, *run_options(self)))

    def predict(self, X: TableLike) -> NDArray[Any]:
        """The class with the least coding cost, for each row of `X`."""
        check_is_fitted(self)
        if self._positions == list(range(len(self._positions))):
            rows, core = self._encode(X), self._classifier
            winners = core.coded_predict_index if rows.is_coded else core.predict_index
            cheapest = winners(rows.array, *run_options(self))
        else:  # A tie goes to the first of `classes_`, which the core orders otherwise.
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

    def novelty(self, X: TableLike) -> Floats:
        """How strange each row is, from 0 to 1: the share of held-out rows that were more familiar.

        It is 1 for a row with a value that is outside its column's training range by more than the
        width of that range. A model by the paper's rule has held out no rows, so made-up ones stand
        in, and its values are only roughly such shares.
        """
        rows, core = self._encode(X), self._classifier
        novelty = core.coded_novelty if rows.is_coded else core.novelty
        return novelty(rows.array, *run_options(self))

    def contributions(self, X: TableLike, toward: Any) -> Floats:
        """What each column adds to each row's log odds of one class against the rest.

        They are Shapley values, and the same as `explain` gives for one row.

        Parameters
        ----------
        X : data frame, array-like or sparse matrix of shape (n_samples, n_features)
        toward : one of `classes_`

        Returns
        -------
        ndarray of shape (n_samples, len(column_names_) + 1)
            The last column is the baseline. Each row adds up to its log odds.
        """
        rows = self._encode(X)
        found = self._classifier.contributions(
            rows.array, rows.is_coded, self._owner().name_of(toward), *run_options(self)
        )
        return found[:, [*self._inputs.positions, -1]]

    def explain(self, X: TableLike, row: int = 0, *, toward: Any = None) -> Explanation:
        """Say why one row gets its label: what each column contributes, and the costs' parts.

        Parameters
        ----------
        X : data frame, array-like or sparse matrix of shape (n_samples, n_features)
        row : int, default=0
            The row's position in `X`.
        toward : one of `classes_`, optional
            Explain the odds of this class against the rest. By default they are those of the
            predicted class against the runner-up.

        Returns
        -------
        Explanation
        """
        rows = self._encode(X)
        if np.ndim(row) != 0 or np.asarray(row).dtype.kind not in "iu":
            raise TypeError(f"row must be one row's position, not {row!r}: explain each in turn")
        count = len(rows.array)
        if not -count <= row < count:
            raise IndexError(f"there is no row {row}: X has {count}, from 0")
        row = int(row) % count
        own = rows.features(self._classifier.model, slice(row, row + 1))[0].tolist()
        found = self._classifier.explain(
            own, None if toward is None else self._owner().name_of(toward)
        )
        lines = self._classifier.column_lines(
            found, own, [] if rows.values is None else rows.values[row].tolist()
        )
        return explanation_of(found, self._owner(), lines)

    def apply(self, X: TableLike) -> Integers:
        """For each row of `X`, the position in `balls_` of the ball that codes it best."""
        features = self._features(X)
        return self._owner().renumber(self._classifier.apply(features, *run_options(self)))

    def trace(self, X: TableLike, y: ArrayLike, decision: int = 0) -> Trace:
        """Replay one decision on the reference, with every term and the length at every cut.

        The time grows as the ball's rows times all rows.

        Parameters
        ----------
        X, y
            The training data, in its order and without any rows of weight 0.
        decision : int, default=0
            A position in `tree_`.

        Returns
        -------
        Trace
        """
        features, labels = self._features(X), labels_of(y, self)
        indices, positions = zip(*self._owner().present(), strict=True)
        if not np.isin(labels, self.classes_[list(indices)]).all():
            raise ValueError("y is not the training labels: it has classes that the model lacks")
        model = self._classifier.model
        # A tree has one decision fewer than twice its balls.
        starts = [2 * ball - label for label, ball in enumerate(model.first_balls())]
        numbers = [n for label in positions for n in range(starts[label], starts[label + 1])]
        if not isinstance(decision, Integral) or not 0 <= decision < len(numbers):
            raise ValueError(
                f"there is no decision {decision!r}: they run from 0 to {len(numbers) - 1}"
            )
        codes = np.take(self._positions, np.searchsorted(self.classes_, labels)).astype(np.int32)
        found = self._classifier.trace(
            features, codes, model.classes, numbers[decision], *run_options(self)
        )
        return trace_of(found, labels[found.rows[0]])

    @property
    def column_names_(self) -> NDArray[np.object_]:
        """The training table's columns, without the label."""
        check_is_fitted(self)
        names = self._classifier.model.column_names()
        return np.array([names[i] for i in self._inputs.positions], dtype=object)

    @property
    def feature_importances_(self) -> Floats:
        """For each of `column_names_`, how much the predictions need it. They add up to 1.

        It is the column's permutation importance by log loss. A refined fit measures that on rows
        that it holds out. For any other model, it is estimated on rows drawn from the balls.
        """
        check_is_fitted(self)
        return np.take(self._classifier.column_importances(), self._inputs.positions)

    @property
    def feature_names_(self) -> NDArray[np.object_]:
        """Such as "age", "colour=red" or "age is missing"; without names, such as "column 3"."""
        check_is_fitted(self)
        return np.array(self._classifier.model.feature_names(), dtype=object)

    @property
    def balls_(self) -> Balls:
        """The stable balls, as arrays."""
        return balls_of(self._owner())

    @property
    def tree_(self) -> Tree:
        """The decisions that made the balls, as arrays."""
        return tree_of(self._owner())

    @property
    def refinement_(self) -> Refinement | None:
        """What refinement chose and changed; None for the paper's model."""
        return refinement_of(self._owner())

    def save(self, path: str | PathLike[str]) -> None:
        """Write a model file in the `mdlgbc` command's format. A failure keeps the old one."""
        check_is_fitted(self)
        self._classifier.save(path)
        warn_of_lost_order(self._column_keys)

    def to_onnx(self) -> "ModelProto":
        """The model as an ONNX graph of standard operators. It needs the `onnx` package.

        There is an input of shape (rows, 1) for each column that the model uses, under its name:
        doubles with NaN for a gap, or strings with "" for a gap. A model of an unnamed array has
        the one input "X". The outputs are "label" and "probabilities". A `TableWarning` names
        whatever the graph cannot do as `predict` does.
        """
        return export(self._owner(), self._inputs)

    @classmethod
    def load(cls, path: str | PathLike[str], **parameters: Any) -> Self:
        """Read a model file.

        Parameters
        ----------
        path : str or path
        **parameters
            For the constructor. They default to those that the model was fitted with.
            A `class_weight` applies at once, and None removes the stored one.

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
        classes = model.classes + model.absent_classes
        labels = typed_labels(classes, model.label_type)
        recorded = parameters_of(model, labels)
        self = cls(**{**recorded, **parameters})
        check_settings(self)
        warn_of_idle_parameters(self, recorded)
        self.classes_, order = np.unique(labels, return_index=True)
        if len(order) != len(labels):
            raise _core.InputError(f"{path} is a damaged model file: two classes have one label")
        if self.class_weight != recorded["class_weight"]:
            classifier = classifier.with_class_weight(class_weight_of(self, model.absent_classes))
        self._adopt(classifier, [classes[k] for k in order])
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
        self._positions = [positions.get(name, -1) for name in classes]

    def _owner(self) -> Owner:
        check_is_fitted(self)
        return Owner(self._classifier, self.classes_, self._positions)

    def _features(self, X: TableLike) -> Floats:
        return self._encode(X).features(self._classifier.model)

    def _encode(self, X: TableLike) -> Rows:
        check_is_fitted(self)
        return self._encode_for(self._classifier.model, self._inputs, X)

    def _encode_for(self, model: _core.Model, inputs: Inputs, X: TableLike) -> Rows:
        X = in_fitted_order(without_stored_index(X, inputs.names), self._column_keys)
        source = source_of(X, self)
        if inputs.is_raw_table(source, model):
            return inputs.encode(source, model, is_encoded=False)
        validate_data(self, source.stand_in(X), skip_check_array=True, reset=False)
        return inputs.encode(source, model, is_encoded=inputs.is_from_command)

    def _encode_eval_set(
        self, eval_set: EvalSet, outline: _core.Model
    ) -> tuple[Floats, NDArray[np.int32], list[str]]:
        X, y = eval_pair(eval_set)
        with naming_eval_set():
            warn_of_row_order(X, y=y)
            classes, codes = np.unique(labels_of(y, self), return_inverse=True)
            rows = self._encode_for(outline, Inputs.of(outline), X).array
        return rows, codes.astype(np.int32), [str(label) for label in classes]
