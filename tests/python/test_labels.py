"""Labels keep their type and their classes, and a loaded model its parameters."""

import pickle
import warnings
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from mdlgbc import MDLGBClassifier, TableWarning, plot_balls
from sklearn.base import clone
from sklearn.ensemble import BaggingClassifier

pytestmark = pytest.mark.filterwarnings("error::mdlgbc.TableWarning")
RANDOM = np.random.default_rng(0)
X = pd.DataFrame({"size": RANDOM.normal(size=90), "colour": RANDOM.choice(list("rgb"), 90)})
y = (X["size"] + (X.colour == "r") > 0.5).astype(int)
THREE = y.mask(X["size"] < -1, 2)
WORDS = ["yes" if value else "no" for value in y[1:]]


@pytest.mark.parametrize(
    "labels",
    [
        [np.nan, *WORDS],
        [None, *y[1:]],
        pd.Series([None, *WORDS], dtype="string"),
        pd.Series([None, *WORDS], dtype="category"),
        pd.Series([None, *y[1:]], dtype="Int64"),
        pd.Series([None, *y[1:]], dtype="boolean"),
        pd.to_datetime([None, *y[1:]], unit="D"),
        pl.Series([None, *WORDS]),
        pa.array([None, *y[1:]]),
        np.ma.masked_array(y, np.arange(90) == 0),
    ],
    ids=lambda labels: type(labels).__name__,
)
def test_a_missing_label_is_refused_as_missing(labels):
    with pytest.raises(ValueError, match="missing labels: 1, the first at position 0"):
        MDLGBClassifier().fit(X, labels)


@pytest.mark.parametrize(
    ("labels", "classes"),
    [
        ((y + 2**60).astype("Int64"), [2**60, 2**60 + 1]),
        (y.astype("boolean"), [False, True]),
        (y.astype("int64[pyarrow]"), [0, 1]),
        (y.astype(object), [0, 1]),
        (y.astype("category"), [0, 1]),
        ([Decimal(value) for value in y], [0, 1]),
        ([2**63 * value + 1 for value in y.tolist()], [1, 2**63 + 1]),
    ],
    ids=range(7),
)
def test_labels_keep_their_type(labels, classes, tmp_path):
    model = MDLGBClassifier().fit(X, labels)
    model.save(tmp_path / "m.json")
    for own in (model, MDLGBClassifier.load(tmp_path / "m.json")):
        assert repr(np.unique(own.predict(X)).tolist()) == repr(classes)
        assert own.score(X, labels) == MDLGBClassifier().fit(X, y).score(X, y)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((X.sort_values("size"), y), "X and y have the same index in different orders"),
        ((X, y, pd.Series(1.0, X.index[::-1])), "X and sample_weight have the same index"),
        ((X, ["Yes", "Yes", *WORDS[1:]]), "'Yes' and 'yes' look alike"),
        ((X, ["nan", "nan", *WORDS[1:]]), "the label 'nan' is taken as a class"),
        ((X, y, [1e12] + [1] * 89), "the effective number of rows is 1.0, of 90"),
        ((X.assign(pay=y * (200 + X.index)), y), r"'pay'\) mirrors the label: whether it is 0"),
        ((X.assign(pay=y * (200 + X.index) - 1), y), "mirrors the label: whether it is -1"),
    ],
)
def test_fit_warns_of_doubtful_labels_and_weights(arguments, words):
    with pytest.warns(TableWarning) as caught:
        MDLGBClassifier().fit(*arguments)
    assert pd.Series([str(one.message) for one in caught]).str.contains(words).any()


@pytest.mark.parametrize("refine", [False, True])
@pytest.mark.parametrize("absent", [0, 1, 2])
def test_a_class_whose_rows_weigh_nothing_keeps_its_place(refine, absent, tmp_path):
    warnings.filterwarnings("ignore", "column 'size' is far outside")  # As the absent rows are.
    counted, others = absent != THREE, [label for label in range(3) if label != absent]
    model = MDLGBClassifier(refine=refine).fit(X, THREE, counted * 1.0)
    without = MDLGBClassifier(refine=refine).fit(X[counted], THREE[counted])
    model.save(tmp_path / "m.json")
    for own in (
        model,
        MDLGBClassifier.load(tmp_path / "m.json"),
        pickle.loads(pickle.dumps(model)),
    ):
        assert own.classes_.tolist() == [0, 1, 2]
        assert not own.predict_proba(X)[:, absent].any()
        np.testing.assert_array_equal(own.coding_cost(X)[:, others], without.coding_cost(X))
        np.testing.assert_array_equal(own.predict(X), without.predict(X))
    pd.testing.assert_frame_equal(model.balls_.to_frame(), without.balls_.to_frame())
    assert model.tree_.to_frame()["class"].equals(without.tree_.to_frame()["class"])
    why = model.explain(X, 4)
    np.testing.assert_allclose([why.cost, sum(why.parts.values())], model.coding_cost(X)[[4, 4]])
    assert model.trace(X[counted], THREE[counted]).single.size == model.tree_.size[0]
    assert len(plot_balls(model, X, THREE).get_legend().get_texts()) == 2


def test_bagging_takes_class_weights_of_zero_and_of_a_class_that_a_sample_lacks():
    labels = y.mask(X.index == 0, 2)
    numbers = X[["size"]]
    weak = MDLGBClassifier(class_weight={0: 0, 2: 5})
    with pytest.warns(TableWarning):  # Of the class with one row.
        bagged = BaggingClassifier(weak, 8, random_state=0).fit(numbers, labels)
    assert any(2 not in one.balls_.class_index for one in bagged.estimators_)
    assert not bagged.predict_proba(numbers)[:, 0].any()
    with pytest.raises(ValueError, match="0 for every class"):
        MDLGBClassifier(class_weight={0: 0, 1: 0}).fit(X, y)


@pytest.mark.parametrize(
    "parameters",
    [
        {"max_categories": 2, "class_weight": "balanced", "without": ("M3",), "scaling": "shared"},
        {"refine": True, "effort": 0.5, "random_state": 2**64 - 1, "class_weight": {0: 2, 1: 0}},
    ],
)
def test_a_loaded_model_has_its_parameters_and_so_fits_the_same_again(parameters, tmp_path):
    model, first, second = MDLGBClassifier(**parameters), tmp_path / "1.json", tmp_path / "2.json"
    model.fit(X, y).save(first)
    loaded = MDLGBClassifier.load(first)
    assert loaded.get_params() == model.get_params()
    clone(loaded).fit(X, y).save(second)
    assert first.read_text() == second.read_text()


@pytest.mark.parametrize("refine", [False, True])
def test_class_weights_given_to_load_apply_and_other_changes_are_warned_of(refine, tmp_path):
    path = tmp_path / "m.json"
    MDLGBClassifier(refine=refine, class_weight={0: 9}).fit(X, y).save(path)
    for weight in ({0: 1, 1: 5}, "balanced", None):
        np.testing.assert_array_equal(
            MDLGBClassifier.load(path, class_weight=weight).coding_cost(X),
            MDLGBClassifier(refine=refine, class_weight=weight).fit(X, y).coding_cost(X),
        )
    with pytest.warns(UserWarning, match="fitted with another without"):
        MDLGBClassifier.load(path, without=["risk"])


def test_explain_names_a_bad_row():
    model = MDLGBClassifier().fit(X, y)
    with pytest.raises(TypeError, match=r"one row's position, not \[0, 1\]"):
        model.explain(X, [0, 1])
    with pytest.raises(IndexError, match="there is no row 90"):
        model.explain(X, 90)


def test_a_file_of_version_eight_opens_whole(root, tmp_path):
    path = root / "tests/fixtures/models/ruled-out-v8.json"
    model = MDLGBClassifier.load(path)
    assert (model.max_categories, model.class_weight) == (5, {"a": 0, "b": 2})
    assert model.predict_proba([[0.5], [6]]).tolist() == [[0, 1, 0]] * 2
    model.save(tmp_path / "m.json")
    assert (tmp_path / "m.json").read_text() == path.read_text()
