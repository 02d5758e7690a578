import json
import pickle
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse
from mdlgbc import MDLGBClassifier, TableWarning

MODELS = Path(__file__).parents[1] / "fixtures/models"
pytestmark = pytest.mark.filterwarnings("error")


def customers(rows=120):
    """A column of every type, each with gaps."""
    random = np.random.default_rng(5)
    table = pd.DataFrame(
        {
            "age": pd.array(random.integers(18, 90, rows), "Int64"),
            "income": random.integers(100, 9000, rows) / 4,
            "job": random.choice(["clerk", "cook", "nurse", "pilot"], rows),
            "plan": pd.Categorical(random.choice(["basic", "plus"], rows)),
            "owner": pd.array(random.random(rows) < 0.4, "boolean"),
            "since": pd.Timestamp("2020-01-01")
            + pd.to_timedelta(random.integers(0, 10**8, rows), "s"),
            "doors": random.choice(["2", "4", "more"], rows),
        }
    )
    labels = pd.Series(np.where((table.income > 1000) ^ (table.job == "cook"), "stay", "go"))
    return table.mask(random.random(table.shape) < 0.08), labels.rename("fate")


X, y = customers()


@pytest.fixture(scope="module")
def command(cli, tmp_path_factory):
    """The table's file, the command's model of it, and that model's costs."""
    folder = tmp_path_factory.mktemp("command")
    X.assign(fate=y).to_csv(folder / "table.csv", index=False)
    cli("fit", folder / "table.csv", "-o", folder / "model.json")
    costs = cli.json("predict", folder / "model.json", folder / "table.csv", "--costs")["costs"]
    return folder / "table.csv", folder / "model.json", costs


FORMS = {
    "pandas": lambda path: X,
    "pandas with Arrow types": lambda path: pa.Table.from_pandas(X).to_pandas(
        types_mapper=pd.ArrowDtype
    ),
    "pandas of objects": lambda path: X.astype(object),
    "pandas with a time zone": lambda path: X.assign(
        since=X.since.dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo")
    ),
    "pandas from the file": lambda path: pd.read_csv(path).drop(columns="fate"),
    "pandas of the file's texts": lambda path: pd.read_csv(path, dtype=str, na_filter=False).drop(
        columns="fate"
    ),
    "polars": lambda path: pl.from_pandas(X),
    "polars from the file": lambda path: pl.read_csv(path, infer_schema_length=None).drop("fate"),
    "Arrow": lambda path: pa.Table.from_pandas(X),
    "an array of objects": lambda path: X.to_numpy(),
    "lists": lambda path: X.to_numpy().tolist(),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_table_gives_the_commands_model_and_each_uses_the_others(cli, command, tmp_path, form):
    path, model_file, costs = command
    table = FORMS[form](path)
    model = MDLGBClassifier().fit(table, y)
    assert model.coding_cost(table).tolist() == costs
    assert MDLGBClassifier.load(model_file).coding_cost(table).tolist() == costs
    model.save(tmp_path / "python.json")
    assert cli.json("predict", tmp_path / "python.json", path, "--costs")["costs"] == costs
    assert cli.json("evaluate", tmp_path / "python.json", path)["accuracy"] == model.score(table, y)
    for copy in (MDLGBClassifier.load(tmp_path / "python.json"), pickle.loads(pickle.dumps(model))):
        assert copy.n_features_in_ == 7
        assert copy.coding_cost(table).tolist() == costs


def test_the_features_are_what_pandas_makes_of_the_columns():
    model = MDLGBClassifier().fit(X, y)
    days = (X.since - pd.Timestamp(0)) / pd.Timedelta(days=1)
    numbers = X[["age", "income", "owner"]].astype(float).assign(since=days)
    dummies = pd.get_dummies(X[["job", "plan", "doors"]], prefix_sep="=")
    by_hand = numbers.fillna(numbers.median()).join(dummies)[model.feature_names_]
    assert by_hand.shape[1] == 13
    expected = MDLGBClassifier().fit(by_hand, y).coding_cost(by_hand)
    np.testing.assert_allclose(model.coding_cost(X), expected, rtol=1e-6)
    assert model.feature_names_in_.tolist() == list(X)
    assert model.explain(X, 3).separation.shape == (13,)


def test_the_commands_model_takes_its_whole_file_in_any_order(command):
    path, model_file, costs = command
    whole = pd.read_csv(path).assign(extra=[[1]] * len(X)).iloc[:, ::-1]
    model = MDLGBClassifier.load(model_file)
    assert model.coding_cost(whole).tolist() == costs
    with pytest.raises(ValueError, match="no column 'job'"):
        model.predict(whole.drop(columns="job"))


def test_names_with_blanks_round_them_are_kept_and_still_match(cli, command, tmp_path):
    path, model_file, costs = command
    padded = X.add_prefix(" ")
    MDLGBClassifier().fit(padded, y).save(tmp_path / "python.json")
    for file in (model_file, tmp_path / "python.json"):
        assert MDLGBClassifier.load(file).coding_cost(padded).tolist() == costs
    assert cli.json("predict", tmp_path / "python.json", path, "--costs")["costs"] == costs


def test_the_commands_model_still_takes_dummies(cli):
    path = MODELS.parent / "mixed.csv"
    model = MDLGBClassifier.load(MODELS / "mixed-v2.json")
    costs = cli.json("predict", MODELS / "mixed-v2.json", path, "--costs")["costs"]
    raw = pd.read_csv(path, na_values="?")
    dummies = pd.get_dummies(raw, prefix_sep="=")[model.feature_names_in_]
    for table in (raw, dummies, dummies.fillna(4.5), dummies.astype(object)):
        assert model.coding_cost(table).tolist() == costs
    with pytest.warns(UserWarning, match="feature names"):
        assert model.coding_cost(dummies.to_numpy(float)).tolist() == costs


def test_ids_and_names_are_left_out_with_a_warning_but_a_matrix_keeps_every_column():
    ids = np.arange(len(X))
    with pytest.warns(TableWarning, match=r"(?s)\('id'\) is left out.*\('who'\) is left out"):
        model = MDLGBClassifier().fit(X.assign(id=ids, who=[f"p{i}" for i in ids]), y)
    np.testing.assert_array_equal(model.balls_.center, MDLGBClassifier().fit(X, y).balls_.center)
    matrix = pd.DataFrame({"id": ids, "flag": ids % 2 == 0})
    model = MDLGBClassifier().fit(matrix, y)
    assert model.feature_names_.tolist() == ["id", "flag"]
    # As partial dependence asks, between false and true.
    between, as_numbers = matrix.assign(flag=0.5), MDLGBClassifier().fit(matrix.astype(float), y)
    for table in (between, between.mask(between.id == 3).assign(flag=0.5)):
        np.testing.assert_array_equal(model.coding_cost(table), as_numbers.coding_cost(table))


def test_nan_in_an_array_takes_the_training_median():
    values = X[["age", "income"]].to_numpy(float, na_value=np.nan)
    filled = np.where(np.isnan(values), np.nanmedian(values, axis=0), values)
    expected = MDLGBClassifier().fit(filled, y).coding_cost(filled)
    for training in (values, filled):
        np.testing.assert_array_equal(
            MDLGBClassifier().fit(training, y).coding_cost(values), expected
        )
    values[3, 1] = np.inf
    with pytest.raises(ValueError, match="row 4, column 2: 'inf' is not finite"):
        MDLGBClassifier().fit(values, y)


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "lil"])
def test_a_sparse_matrix_gives_the_dense_ones_model(layout):
    matrix = scipy.sparse.random(len(y), 9, 0.3, layout, random_state=0)
    expected = MDLGBClassifier().fit(matrix.toarray(), y).coding_cost(matrix.toarray())
    np.testing.assert_array_equal(MDLGBClassifier().fit(matrix, y).coding_cost(matrix), expected)


@pytest.mark.parametrize(
    ("shape", "words"), [((2, 200_000), "100000 columns"), ((10**6, 10**4), "cells")]
)
def test_a_sparse_matrix_past_the_limits_is_refused(shape, words):
    with pytest.raises(ValueError, match=f"limit of .*{words}"):
        MDLGBClassifier().fit(scipy.sparse.csr_array(shape), np.arange(shape[0]) % 2)


def test_only_the_commonest_categories_are_kept(cli, tmp_path):
    table = pd.DataFrame({"kind": list("aaaabbbccd" * 3), "class": [0, 1, 1] * 10})
    model = MDLGBClassifier(max_categories=2).fit(table[["kind"]], table["class"])
    assert model.feature_names_.tolist() == ["kind=a", "kind=b"]
    assert "commonest 2 of its 4" in model.notices_[0]
    rare, unseen = model.coding_cost(pd.DataFrame({"kind": ["c", "z"]}))
    np.testing.assert_array_equal(rare, unseen)
    table.to_csv(tmp_path / "t.csv", index=False)
    assert cli.json("cv", tmp_path / "t.csv", "--max-categories", 2)["features"] == 2
    with pytest.raises(ValueError, match="max_categories"):
        MDLGBClassifier(max_categories=0).fit(X, y)


@pytest.mark.parametrize(
    "classes",
    [
        np.array(["1", "2"]),
        np.array(["False", "True"]),
        np.array(["1.0", "1"]),
        np.array(["007", "x"]),
        np.array([1.0, 2.0]),
        np.array([1, 2], np.float32),
        np.array([3, 250], np.uint8),
        np.array([-1, 2**62 + 1]),
        np.array([False, True]),
    ],
    ids=str,
)
@pytest.mark.parametrize("refine", [False, True])
def test_labels_keep_their_type_through_a_file(tmp_path, classes, refine):
    warnings.filterwarnings("ignore", "the label: '1' and '1.0' look alike")
    model = MDLGBClassifier(refine=refine).fit(X, classes[(y == "go").astype(int)])
    model.save(tmp_path / "model.json")
    loaded = MDLGBClassifier.load(tmp_path / "model.json")
    np.testing.assert_array_equal(loaded.predict(X), model.predict(X), strict=True)


def test_a_stray_word_is_named_and_the_model_kept():
    model = MDLGBClassifier().fit(X, y)
    costs = model.coding_cost(X)
    bad = X.assign(income=X.income.astype(object).mask(X.index == 7, "lots"))
    for call in (lambda: model.fit(bad, y), lambda: model.predict(bad)):
        with pytest.raises(
            ValueError, match=r"row 8, column 2 \('income'\): 'lots' is not a number"
        ):
            call()
    with pytest.raises(ValueError, match=r"'since'.* is not a date"):
        model.predict(X.assign(since=5.0))
    np.testing.assert_array_equal(model.coding_cost(X), costs)


def test_a_pickle_of_the_first_release_opens_whole(wine):
    with warnings.catch_warnings(action="ignore"):  # Of scikit-learn's own version.
        old = pickle.loads((MODELS / "wine-v2.pickle").read_bytes())
    table = pd.read_csv(wine)
    features = table.iloc[:, :3]
    new = MDLGBClassifier().fit(features, table["class"])
    assert old.get_params() == new.get_params()
    np.testing.assert_array_equal(old.coding_cost(features), new.coding_cost(features))
    with pytest.raises(ValueError, match="no median"):
        old.predict(features.mask(features > 14))


def test_real_tables_give_the_same_balls_from_python_and_the_command(cli, real_data, tmp_path):
    for name in ("credit_g", "car", "eucalyptus", "sick", "kc2"):
        path = real_data(f"suite/{name}.csv")
        table = pd.read_csv(path)
        with warnings.catch_warnings(action="ignore", category=TableWarning):
            model = MDLGBClassifier().fit(table.iloc[:, :-1], table.iloc[:, -1])
        cli("fit", path, "-o", tmp_path / "model.json")
        model.save(tmp_path / "python.json")
        ours, theirs = (
            json.loads((tmp_path / file).read_text())["classes"]
            for file in ("python.json", "model.json")
        )
        assert [entry["balls"] for entry in ours] == [entry["balls"] for entry in theirs]


@pytest.mark.parametrize("as_frame", [False, True])
def test_fit_warns_of_what_spoils_a_model(as_frame):
    values = np.random.default_rng(0).normal(size=(40, 2))
    labels = (values[:, 0] > 0).astype(int)

    def fit(features, classes):
        MDLGBClassifier().fit(
            pd.DataFrame(features).add_prefix("c") if as_frame else features, classes
        )

    fit(values, labels)
    with pytest.warns(TableWarning, match="column 3.* mirrors the label"):
        fit(np.c_[values, 1 - labels], labels)
    with pytest.warns(TableWarning, match="only one row.*: 1, such as '7'"):
        fit(values, [7, *labels[1:]])
    with pytest.warns(TableWarning, match="looks like amounts"):
        fit(values, 100 * np.minimum(np.arange(40), 15))


def test_long_whole_numbers_are_codes():
    table = pd.DataFrame({"store": 20240000000000001 + np.arange(12) % 2, "x": 0.5})
    model = MDLGBClassifier().fit(table, np.arange(12) % 2)
    assert model.feature_names_[0] == "store=20240000000000001"
    assert model.score(table, np.arange(12) % 2) == 1


def test_the_commands_model_takes_repeated_names_as_pandas_reads_them(cli, tmp_path):
    path = MODELS.parent / "awkward/dupnames_train.csv"
    cli("fit", path, "-o", tmp_path / "m.json")
    costs = MDLGBClassifier.load(tmp_path / "m.json").coding_cost(pd.read_csv(path))
    assert costs.tolist() == cli.json("predict", tmp_path / "m.json", path, "--costs")["costs"]


def test_a_table_of_numbers_keeps_to_the_limit_of_columns():
    with pytest.raises(ValueError, match="limit of 100000 columns"):
        MDLGBClassifier().fit(pd.DataFrame(np.zeros((2, 100_001))), [0, 1])
