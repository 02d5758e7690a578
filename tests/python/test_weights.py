"""Row weights, in Python and in the command."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from mdlgbc import MDLGBClassifier
from sklearn import metrics
from sklearn.calibration import CalibratedClassifierCV
from sklearn.datasets import load_wine
from sklearn.ensemble import AdaBoostClassifier
from sklearn.model_selection import cross_val_score

X, y = load_wine(return_X_y=True)
WEIGHTS = np.random.default_rng(0).choice([0, 0.5, 1, 7], len(y))


@pytest.fixture(scope="module")
def loans(root):
    table = pd.read_csv(root / "examples/loans.csv")[:200].drop(columns="id")
    return table.assign(w=np.random.default_rng(1).choice([0, 1, 2, 5], len(table)))


def saved(model, path):
    model.save(path)
    return path.read_text()


def test_priors_and_the_balls_weights_are_sums_of_weights():
    model = MDLGBClassifier().fit(X, y, WEIGHTS)
    counted = WEIGHTS > 0
    assert np.array_equal(model.membership_ >= 0, counted)
    assert np.array_equal(np.isnan(model.gaps_), ~counted)
    weights, balls = WEIGHTS[counted] / WEIGHTS[counted].mean(), model.balls_
    np.testing.assert_allclose(balls.weight, np.bincount(model.membership_[counted], weights), 1e-6)
    totals, why = np.bincount(y[counted], weights), model.explain(X, 70)
    np.testing.assert_allclose(np.exp(-why.parts["prior"]), (totals + 1) / (len(weights) + 3), 1e-6)
    lengths = -np.log(balls.weight / totals[balls.class_index])
    expected = np.bincount(balls.class_index, why.ball_share * lengths)
    np.testing.assert_allclose(why.parts["weight"], expected, atol=0.02)


@pytest.mark.parametrize("refine", [False, True])
@pytest.mark.parametrize("kind", [pd.DataFrame, pl.from_pandas])
def test_a_weight_of_zero_leaves_the_row_out_and_equal_weights_change_nothing(
    loans, tmp_path, kind, refine
):
    def fit(table, weights):
        model = MDLGBClassifier(refine=refine).fit(kind(table.iloc[:, :-2]), table.outcome, weights)
        return saved(model, tmp_path / "m.json")

    counted = loans[loans.w > 0]
    assert fit(loans, loans.w) == fit(counted, counted.w / 3) != fit(counted, None)
    assert fit(counted, np.full(len(counted), 0.1)) == fit(counted, None)


@pytest.mark.parametrize("rows", [120, 600])
def test_refinement_learns_the_weighted_probabilities_in_any_order(rows):
    # Each point has both labels. The second outweighs the first by 4 to 1 where x is high.
    x, labels = np.repeat(np.linspace(0, 1, rows // 2), 2)[:, None], np.arange(rows) % 2
    weights = np.where((x[:, 0] > 0.5) == labels, 4, 1)
    found, reverse = (
        MDLGBClassifier(refine=True)
        .fit(x[::k], labels[::k], weights[::k])
        .predict_proba([[0.2], [0.8]])
        for k in (1, -1)
    )
    np.testing.assert_allclose(found[:, 1], [0.2, 0.8], atol=0.1)
    np.testing.assert_array_equal(found, reverse)


def test_adaboost_and_a_weighted_calibration_run():
    weak = MDLGBClassifier(without=["M2", "M3"])
    boosted = AdaBoostClassifier(weak, n_estimators=5, random_state=0).fit(X[:, :2], y)
    assert len({member.balls_.weight[0] for member in boosted.estimators_}) > 1
    assert boosted.score(X[:, :2], y) > 0.75
    calibrated = CalibratedClassifierCV(MDLGBClassifier())
    assert cross_val_score(calibrated, X, y, params={"sample_weight": WEIGHTS}).mean() > 0.9


BAD = {
    "row 2: the weight is -1": [1, -1, 1, 1],
    "row 3: the weight is missing": [1, 1, None, 1],
    "must be finite": [1, 1, 1, np.inf],
    "every weight is zero": [0, 0, 0, 0],
    "4 rows but 3 weights": [1, 1, 1],
}


@pytest.mark.parametrize("words", BAD)
def test_a_bad_weight_is_named(words):
    with pytest.raises(ValueError, match=f"sample_weight: .*{words}"):
        MDLGBClassifier().fit([[0], [1], [2], [3]], [0, 0, 1, 1], BAD[words])


def test_the_command_fits_and_scores_as_python_does(cli, loans, tmp_path):
    data, model = tmp_path / "t.csv", tmp_path / "m.json"
    loans.to_csv(data, index=False)
    cli("fit", data, "--weights", "w", "-o", model)
    features, labels, weights = loans.iloc[:, :-2], loans.outcome, {"sample_weight": loans.w}
    fitted = MDLGBClassifier().fit(features, labels, **weights)
    assert (
        cli.json("predict", model, data, "--costs")["costs"]
        == fitted.coding_cost(features).tolist()
    )
    scores, predicted = (
        cli.json("evaluate", model, data, "--weights", "w"),
        fitted.predict(features),
    )
    assert [scores[key] for key in ("accuracy", "macro_f1", "log_loss")] == pytest.approx(
        [
            fitted.score(features, labels, **weights),
            metrics.f1_score(labels, predicted, average="macro", **weights),
            metrics.log_loss(labels, fitted.predict_proba(features), **weights),
        ]
    )
    assert scores["majority_share"] == pytest.approx(
        np.average(labels == "repaid", weights=loans.w)
    )
    loans[loans.w > 0].to_csv(tmp_path / "fewer.csv", index=False)
    whole, fewer = (
        cli.json("cv", path, "--weights", "w") for path in (data, tmp_path / "fewer.csv")
    )
    assert (
        whole["log_loss"]
        == fewer["log_loss"]
        != cli.json("cv", tmp_path / "fewer.csv", "--ignore", "w")["log_loss"]
    )


ROWS = [(0, 1.5, 2), (0, 2.5, 1), (0, 9.5, 0), (1, 7.5, 4), (1, 8.5, 1)]
CARRIERS = {
    "csv": ("x,w,class\n", "{1},{2},{0}\n", "w"),
    "arff": (
        "@relation r\n@attribute x real\n@attribute class {0,1}\n@data\n",
        "{1},{0},{{{2}}}\n",
        "file",
    ),
    "libsvm": ("", "{0}:{2} 1:{1}\n", "file"),
}


@pytest.mark.parametrize("kind", CARRIERS)
def test_a_file_carries_weights_that_are_used_when_asked(cli, root, tmp_path, kind):
    head, line, flag = CARRIERS[kind]
    text = head + "".join(line.format(*row) for row in ROWS)
    cli("fit", "-", "--weights", flag, "-o", tmp_path / "m.json", input=text)
    balls, old = (
        MDLGBClassifier.load(path).balls_
        for path in (tmp_path / "m.json", root / "tests/fixtures/models/weighted-v7.json")
    )
    assert np.bincount(balls.class_index, balls.weight).tolist() == [1.5, 2.5]
    assert balls.weight.tolist() == old.weight.tolist()
    notices = cli("fit", "-", "-o", tmp_path / "m.json", input=text).stderr
    assert ("--weights file uses them" in notices) == (flag == "file")


@pytest.mark.parametrize(
    ("cell", "flag", "words"),
    [
        ("-2", "w", "line 3: the weight is -2"),
        ("", "w", "line 3: the weight is missing"),
        ("heavy", "w", "'heavy' is not a number"),
        ("0", "w", "every weight is zero"),
        ("1", "file", "carries no row weights"),
        ("1", "kg", "give --weights a name"),
    ],
)
def test_the_command_names_a_bad_weight(cli, cell, flag, words):
    text = f"x,w,class\n1.5,0,a\n2.5,{cell},b\n"
    assert words in cli("cv", "-", "--weights", flag, input=text, status=2).stderr
