"""ONNX Runtime against the library."""

import sys
from pathlib import Path

import numpy as np
import onnx
import onnxruntime
import pandas as pd
import pytest
from mdlgbc import MDLGBClassifier, TableWarning, _core
from sklearn.datasets import load_wine

from bench.service import Split, export, in_onnx_runtime

pytestmark = pytest.mark.filterwarnings("ignore::mdlgbc.TableWarning")
FIXTURES = sorted((Path(__file__).parents[1] / "fixtures/models").glob("*.json"))
WINES, KINDS = load_wine(return_X_y=True)


def assert_same(model, rows):
    labels, probabilities = in_onnx_runtime(model, rows)()
    assert probabilities == pytest.approx(model.predict_proba(rows), abs=1e-6)
    assert labels.tolist() == model.predict(rows).tolist()


@pytest.mark.parametrize("refine", [False, True])
def test_categories_and_gaps_and_what_training_never_saw(root, refine):
    X = pd.read_csv(root / "examples/loans.csv")
    y = X.pop("outcome")
    model = MDLGBClassifier(refine=refine, class_weight={"defaulted": 3}).fit(X[:700], y[:700])
    graph = model.to_onnx()
    onnx.checker.check_model(graph, full_check=True)
    assert [own.name for own in graph.graph.input] == list(X.columns.drop("id"))
    assert {node.domain for node in graph.graph.node} == {"", "ai.onnx.ml"}
    new = X[700:]
    assert_same(model, pd.concat([new, new.assign(job="poet", amount=np.nan, age=500, home=None)]))


@pytest.mark.parametrize("path", FIXTURES, ids=lambda path: path.stem)
def test_every_format_version(path):
    model, random = MDLGBClassifier.load(path), np.random.default_rng(0)
    core, table, feature = model._classifier.model, {}, 0
    for position, column in enumerate(core.columns):
        name = column.name or position
        if column.role == "numeric":
            table[name] = random.uniform(core.minimum[feature], core.maximum[feature], 50)
            if column.kind == "date":
                table[name] = table[name].round()
        elif column.role == "categorical":
            table[name] = random.choice(column.categories + column.rare_categories, 50)
        feature += column.feature_count
    rows = pd.DataFrame(table)
    dates = {
        c.name: pd.to_datetime(rows[c.name], unit="D") for c in core.columns if c.kind == "date"
    }
    expected = model.predict_proba(rows.assign(**dates))
    assert in_onnx_runtime(model, rows)()[1] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("name", ["credit_g", "sick", "car"])
def test_tables_of_the_suite(real_data, name):
    assert max(export(Split.of(real_data(f"suite/{name}.csv")))) < 1e-6


def test_vectors_of_knots():
    # The label says whether five dice all differ. The last has too many knots for a vector each.
    random = np.random.default_rng(0)
    dice = pd.DataFrame(random.integers(13, size=(20_000, 5)), columns=list("abcde"))
    differ = dice.nunique(axis=1) == 5
    dice["e"] += random.random(len(dice)) / 2
    model = MDLGBClassifier(refine=True, effort=0.3).fit(dice, differ)
    sources = _core.MemberNumbers(model._classifier.model, 0).sources
    assert {source.per_knot < 1 for source in sources} == {False, True}
    assert_same(model, dice[:200] + 0.3)


@pytest.mark.parametrize(
    "labels", [KINDS, KINDS > 0, KINDS * 2.0, np.array(["10", "9", "x"])[KINDS]]
)
def test_an_unnamed_array_is_one_input_and_labels_keep_their_type(labels):
    model = MDLGBClassifier().fit(WINES, labels)
    session = onnxruntime.InferenceSession(model.to_onnx().SerializeToString())
    found, probabilities = session.run(["label", "probabilities"], {"X": WINES})
    assert list(map(repr, found.tolist())) == list(map(repr, model.predict(WINES).tolist()))
    assert probabilities == pytest.approx(model.predict_proba(WINES), abs=1e-6)


def test_classes_without_rows_or_weight_and_awkward_names():
    rows = pd.DataFrame(WINES[:, :3], columns=["_constant0", "_", "X"])
    assert_same(MDLGBClassifier(class_weight={0: 0}).fit(rows, KINDS), rows)
    assert_same(MDLGBClassifier().fit(rows, KINDS, sample_weight=KINDS != 1), rows)


def test_what_the_graph_cannot_do_is_warned_of():
    rows = pd.DataFrame(
        {"price": [f"${k}.50" for k in range(20)], "day": pd.date_range("2024", periods=20)}
    )
    with pytest.warns(TableWarning, match=r"(?s)'price'.*without '\$'.*'day'.*days since 1970"):
        MDLGBClassifier().fit(rows, np.arange(20) % 2).to_onnx()
    random = np.random.default_rng(0)
    drawn = random.integers(400, size=1000)
    model = MDLGBClassifier(refine=True).fit(random.random((400, 6))[drawn], drawn % 2)
    with pytest.warns(TableWarning, match="cannot count the training rows that equal"):
        model.to_onnx()


def test_what_cannot_be_a_graph_is_refused(monkeypatch):
    with pytest.raises(ValueError, match="would be called 'label'"):
        MDLGBClassifier().fit(pd.DataFrame({"label": WINES[:, 0]}), KINDS).to_onnx()
    with pytest.raises(ValueError, match="cannot hold categories"):
        MDLGBClassifier().fit(np.array([["a"], ["b"]] * 5, dtype=object), [0, 1] * 5).to_onnx()
    monkeypatch.setitem(sys.modules, "onnx", None)
    with pytest.raises(ImportError, match="pip install onnx"):
        MDLGBClassifier().fit(WINES, KINDS).to_onnx()
