import pickle
import re
import runpy

import matplotlib
import numpy as np
import pandas as pd
import pytest
from mdlgbc import MDLGBClassifier, plot_balls
from scipy.spatial.distance import cdist
from sklearn.datasets import load_wine
from sklearn.feature_selection import SelectFromModel
from sklearn.model_selection import GridSearchCV

matplotlib.use("Agg")
X, CODES = load_wine(return_X_y=True, as_frame=True)
# NumPy puts these in another order than the model does.
y = np.array(["10", "9", "100"])[CODES]


@pytest.mark.parametrize("scaling", ["feature", "shared"])
def test_membership_and_gaps_are_what_numpy_finds(scaling):
    model = pickle.loads(pickle.dumps(MDLGBClassifier(scaling=scaling).fit(X, y)))
    balls = model.balls_
    scaled = (X / balls.span).to_numpy()
    np.testing.assert_array_equal(model.classes_[balls.class_index[model.membership_]], y)
    np.testing.assert_allclose(X.groupby(model.membership_).mean(), balls.center, rtol=1e-5)
    distances = np.linalg.norm(scaled - (balls.center / balls.span)[model.membership_], axis=1)
    np.testing.assert_allclose(
        pd.Series(distances).groupby(model.membership_).max(), balls.radius, rtol=1e-6
    )
    gaps = np.where(y[:, None] == y, np.inf, cdist(scaled, scaled)).min(axis=1)
    np.testing.assert_allclose(model.gaps_, gaps, atol=1e-8)


def test_apply_gives_the_ball_with_the_greatest_share_of_all():
    model = MDLGBClassifier().fit(X, y)
    owner, probabilities = model.balls_.class_index, model.predict_proba(X)
    rows = range(0, len(X), 5)
    expected = [np.argmax(model.explain(X, i).ball_share * probabilities[i][owner]) for i in rows]
    assert model.apply(X)[rows].tolist() == expected


def test_a_trace_ends_in_the_trees_decision_and_draws_it():
    model = MDLGBClassifier(without="sb").fit(X, y)
    tree = model.tree_.to_frame()
    for position, row in tree.iterrows():
        trace = model.trace(X, y, position)
        assert (trace.label, trace.model, trace.order, trace.cut, trace.length) == tuple(
            row[["class", "model", "order", "cut", "length"]]
        )
    trace = model.trace(X, y)
    assert list(trace.orders) == ["pca", "neg", "var", "boundary"]
    *_, winner = trace.plot().lines
    assert winner.get_xydata().tolist() == [[tree.cut[0], tree.length[0]]]
    with pytest.raises(ValueError, match="no decision"):
        model.trace(X, y, len(tree))
    with pytest.raises(ValueError, match="own training rows"):
        model.trace(X + 0.3 * X.sample(frac=1, random_state=0).to_numpy(), y)


def mixed(rows=600):
    random = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "Job": random.choice(["fixed", "freelance", "partime"], rows),
            "Income": random.uniform(0, 200, rows),
            "shoe": random.normal(40, 3, rows),
            "town": random.choice(list("abcdefgh"), rows),
            "unit": 1.0,
        }
    )
    return table, (table.Job == "partime") & table.Income.between(40, 90)


def test_a_ball_is_described_by_the_columns_that_set_it_apart():
    table, bad = mixed()
    frame = MDLGBClassifier(without=["M2", "M3"]).fit(table, bad).balls_.to_frame()
    assert frame["class"].tolist() == [False, True]
    assert frame.loc[1, "center Income"] == pytest.approx(table.Income[bad].mean())
    income, job = sorted(frame.description[1].split("; "))
    assert job == "Job is partime"
    low, high = re.fullmatch(r"Income (\d+) to (\d+)", income).groups()
    assert (int(low), int(high)) == pytest.approx((40, 90), abs=5)


@pytest.mark.parametrize("refine", [False, True])
def test_importances_go_by_column_and_to_those_that_decide(tmp_path, refine):
    table, bad = mixed()
    model = MDLGBClassifier(refine=refine).fit(table, bad)
    shares = pd.Series(model.feature_importances_, model.column_names_)
    assert shares.sum() == pytest.approx(1)
    assert shares[["Job", "Income"]].min() > shares[["shoe", "town"]].max()
    assert shares.unit == 0
    model.save(tmp_path / "model.json")
    np.testing.assert_array_equal(
        MDLGBClassifier.load(tmp_path / "model.json").feature_importances_, shares
    )


def test_scikit_learn_selects_by_importance_and_searches_over_ablations():
    noisy = X.assign(noise=np.random.default_rng(0).random(len(X)))
    kept = SelectFromModel(MDLGBClassifier()).fit(noisy, y).get_feature_names_out()
    assert "proline" in kept
    assert "noise" not in kept
    search = GridSearchCV(
        MDLGBClassifier(), {"scaling": ["shared", "feature"], "without": [(), ("M3",)]}
    )
    assert search.fit(X, y).best_params_["scaling"] == "feature"


@pytest.mark.parametrize("refine", [False, True])
def test_class_weights_multiply_the_probabilities(refine):
    plain = MDLGBClassifier(refine=refine).fit(X, y).predict_proba(X)
    weighted = MDLGBClassifier(refine=refine, class_weight={"9": 4}).fit(X, y)
    expected = plain * np.where(weighted.classes_ == "9", 4, 1)
    np.testing.assert_allclose(
        weighted.predict_proba(X), expected / expected.sum(axis=1, keepdims=True), rtol=1e-7
    )
    why = weighted.explain(X, 70)
    np.testing.assert_allclose(sum(why.parts.values()), weighted.coding_cost(X)[70])


def test_an_explanation_adds_a_columns_features_and_notes_its_gaps():
    table, bad = mixed()
    model = MDLGBClassifier().fit(table, bad)
    why = model.explain(table.assign(Income=np.nan), 4)
    lines = why.to_frame()
    assert lines.separation["Job"] == pytest.approx(why.separation[:3].sum())
    assert lines.value["Job"] == table.Job[4]
    assert lines.index[lines.missing].tolist() == ["Income"]
    assert len(why) == 8  # It unpacks as it always has.


def test_the_plot_and_the_report_show_one_plane_and_the_same_balls(cli, tmp_path):
    table, bad = mixed()
    table.assign(label=bad).to_csv(tmp_path / "t.csv", index=False)
    cli("fit", tmp_path / "t.csv", "-o", tmp_path / "m.json")
    cli("report", tmp_path / "m.json", tmp_path / "t.csv", "-o", tmp_path / "r.html")
    page, axes = (
        (tmp_path / "r.html").read_text(),
        plot_balls(MDLGBClassifier().fit(table, bad), table, bad),
    )
    assert "Income" in axes.get_xlabel() + axes.get_ylabel()
    assert re.findall(r'y="(?:36|-28)">(.*?)</text>', page)[:2] == [
        axes.get_xlabel(),
        axes.get_ylabel(),
    ]
    listed = re.findall(r"<th>([A-Z])<td class='words name'>.*?<td class=words>(.*?)<", page)
    assert [tag for tag, _ in listed] == [text.get_text() for text in axes.texts]
    legend = " ".join(axes.figure.get_supxlabel().split())
    assert all(words in legend for _, words in listed)


@pytest.mark.parametrize(
    "bad",
    [
        {"without": ["M4"]},
        {"without": 3},
        {"min_ball_size": 0},
        {"scaling": "z"},
        {"class_weight": "even"},
        {"class_weight": {9: 2}},
        {"class_weight": {"9": -1}},
    ],
)
def test_a_bad_setting_is_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        MDLGBClassifier(**bad).fit(X, y)


def test_one_row_a_ball_trains_better_than_as_many_at_random(root, capsys):
    runpy.run_path(root / "examples/shrink_training_set.py", run_name="__main__")
    (rows, _), (kept, chosen), (drawn, random) = re.findall(
        r"(\d+) rows, accuracy (.*)", capsys.readouterr().out
    )
    assert int(kept) == int(drawn) < int(rows) / 5
    assert float(chosen) > float(random)


def test_most_of_the_rows_flagged_were_spoiled(root, capsys):
    runpy.run_path(root / "examples/flag_wrong_labels.py", run_name="__main__")
    right, flagged = map(int, re.findall(r"\d+", capsys.readouterr().out))
    assert right > 0.85 * flagged
