import pickle

import matplotlib
import numpy as np
import pandas as pd
import pytest
from mdlgbc import DeviceError, InputError, MDLGBClassifier, plot_balls
from sklearn.calibration import CalibratedClassifierCV
from sklearn.datasets import load_wine
from sklearn.decomposition import PCA
from sklearn.ensemble import BaggingClassifier
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks

matplotlib.use("Agg")
X, y = load_wine(return_X_y=True)
FRAME = load_wine(as_frame=True).data


def costs_of(features, labels=y):
    return MDLGBClassifier().fit(features, labels).coding_cost(features)


def test_passes_scikit_learns_checks(check_estimator):
    results = check_estimator(MDLGBClassifier())
    assert sum(result["status"] == "passed" for result in results) > 45
    estimator_checks.check_dataframe_column_names_consistency("MDLGBClassifier", MDLGBClassifier())


@pytest.mark.parametrize(
    "wrapper",
    [
        GridSearchCV(
            make_pipeline(StandardScaler(), PCA(), MDLGBClassifier()), {"pca__n_components": [2, 5]}
        ),
        CalibratedClassifierCV(MDLGBClassifier()),
        BaggingClassifier(MDLGBClassifier(), random_state=0),
    ],
)
def test_works_inside_other_estimators(wrapper):
    assert cross_val_score(wrapper, X, y, cv=3).mean() > 0.9


def test_a_balls_variance_keeps_its_digits_far_from_zero():
    values = np.round(10 * X)
    near, far = (MDLGBClassifier().fit(values + offset, y).balls_ for offset in (0, 1e15))
    assert near.variance.mean() > 1
    np.testing.assert_allclose(far.variance, near.variance, rtol=1e-12)


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


@pytest.mark.parametrize(
    "odd",
    [
        np.repeat(X, 2, axis=1)[:, ::2],
        X[::-1, ::-1],
        np.asfortranarray(X),
        X.astype(np.float32),
        (100 * X).astype(np.int32),
        X.astype(">f8"),
        read_only(X),
    ],
)
def test_any_array_gives_the_result_of_a_clean_copy(odd):
    np.testing.assert_array_equal(costs_of(odd), costs_of(np.array(odd.tolist(), dtype=float)))


@pytest.mark.parametrize(
    "labels",
    [
        np.array(["b", "é", "a"])[y],
        np.array(["10", "9", "100"])[y],
        np.array([-3, 0, 4])[y],
        y == 1,
        pd.Series(pd.Categorical.from_codes(y, ["z", "x", "y"])),
    ],
)
def test_any_labels_give_the_result_of_plain_ones(labels):
    classes, codes = np.unique(labels, return_inverse=True)
    model = MDLGBClassifier().fit(X, labels)
    np.testing.assert_array_equal(model.coding_cost(X), costs_of(X, codes))
    np.testing.assert_array_equal(model.predict(X), classes[costs_of(X, codes).argmin(axis=1)])


def test_reordered_columns_are_refused_also_after_loading(tmp_path):
    model = MDLGBClassifier().fit(FRAME, y)
    model.save(tmp_path / "model.json")
    for fitted in (model, MDLGBClassifier.load(tmp_path / "model.json")):
        with pytest.raises(ValueError, match="same order"):
            fitted.predict(FRAME.iloc[:, ::-1])


def test_model_files_go_both_ways_with_the_cli(cli, wine, wine_model, tmp_path):
    table = pd.read_csv(wine)
    features = table.drop(columns="class")
    expected = cli.json("predict", wine_model, wine, "--costs")
    loaded = MDLGBClassifier.load(wine_model)
    assert loaded.classes_.tolist() == [1, 2, 3]
    assert loaded.coding_cost(features).tolist() == expected["costs"]
    MDLGBClassifier().fit(features, table["class"]).save(tmp_path / "python.json")
    assert cli.json("predict", tmp_path / "python.json", wine, "--costs") == expected
    with pytest.raises(InputError, match="not an mdlgbc model"):
        MDLGBClassifier.load(wine)


def test_a_model_pickled_for_a_missing_gpu_loads_and_says_so():
    model = MDLGBClassifier().fit(X, y)
    expected = model.coding_cost(X)
    loaded = pickle.loads(pickle.dumps(model.set_params(device="cuda:63")))
    with pytest.raises(DeviceError, match="cannot use CUDA"):
        loaded.predict(X)
    np.testing.assert_array_equal(loaded.set_params(device="cpu").coding_cost(X), expected)


@pytest.mark.parametrize("bad", [{"device": "tpu"}, {"device": 0}, {"n_jobs": 0}, {"n_jobs": 1.5}])
def test_a_bad_parameter_is_named_and_the_model_kept(bad):
    model = MDLGBClassifier().fit(X, y).set_params(**bad)
    with pytest.raises(ValueError, match=next(iter(bad))):
        model.fit(X[:, :2], y == 0)
    assert (model.n_features_in_, len(model.classes_)) == (13, 3)


def test_the_arrays_describe_the_data():
    model = MDLGBClassifier().fit(X, y)
    balls, tree = model.balls_, model.tree_
    for label in range(3):
        own = balls.class_index == label
        np.testing.assert_allclose(
            np.average(balls.center[own], axis=0, weights=balls.size[own]),
            X[y == label].mean(axis=0),
        )
    cut = tree.model != "M1"
    np.testing.assert_array_equal(tree.size[tree.first_child[cut]], tree.cut[cut])
    np.testing.assert_array_equal(balls.size[tree.ball[~cut]], tree.size[~cut])
    assert tree.single_length[0] == pytest.approx(-425.715, abs=5e-4)


def test_only_verbose_reports_progress(capsys):
    MDLGBClassifier().fit(X, y)
    assert capsys.readouterr().err == ""
    MDLGBClassifier(verbose=True).fit(X, y)
    assert "growing: 178 of 178 rows" in capsys.readouterr().err


@pytest.mark.parametrize("count", [1, 2, 13])
def test_plot_draws_every_row_and_ball(count):
    model = MDLGBClassifier().fit(FRAME.iloc[:, :count], y)
    axes = plot_balls(model, FRAME.iloc[:, :count], y)
    axes.figure.canvas.draw()
    drawn = [len(collection.get_offsets()) for collection in axes.collections]
    assert (sum(drawn[::2]), sum(drawn[1::2])) == (178, len(model.balls_.size))


@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
@pytest.mark.parametrize("refine", [False, True])
def test_narrow_arrays_give_the_model_of_their_doubles(dtype, refine):
    random = np.random.default_rng(0)
    values, labels = (random.random((80, 3)) * 255).astype(dtype), random.integers(0, 2, 80)
    if dtype == np.float32 and refine:
        values[3, 1] = np.nan
    narrow, wide = (
        MDLGBClassifier(refine=refine).fit(own, labels) for own in (values, values.astype(float))
    )
    np.testing.assert_array_equal(narrow.balls_.center, wide.balls_.center)
    np.testing.assert_array_equal(
        narrow.coding_cost(values), wide.coding_cost(values.astype(float))
    )
    np.testing.assert_array_equal(
        narrow.explain(values).cost, wide.explain(values.astype(float)).cost
    )
