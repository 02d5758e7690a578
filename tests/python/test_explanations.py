"""Importances, contributions and descriptions, on a table whose truth is known."""

import pickle
import re
import warnings

import matplotlib
import numpy as np
import pandas as pd
import pytest
from mdlgbc import MDLGBClassifier
from sklearn.inspection import permutation_importance

matplotlib.use("Agg")


def loans(rows, seed):
    random = np.random.default_rng(seed)
    table = pd.DataFrame(
        {
            "gain": np.where(random.random(rows) < 0.8, 0, random.integers(1, 99999, rows)),
            "age": random.integers(18, 80, rows),
            "job": random.choice(["cook", "nun", "pilot"], rows),
            "noise": random.normal(size=rows),
            "noise_town": [f"t{k}" for k in random.integers(40, size=rows)],
        }
    )
    odds = (table.age - 50) / 8 + 2 * (table.job == "pilot") + 3 * (table.gain > 0) - 1
    return table, odds + random.logistic(size=rows) > 0


X, y = loans(900, 0)


@pytest.fixture(scope="module")
def model():
    return MDLGBClassifier(refine=True).fit(X, y)


def test_importances_are_those_of_permuting_new_rows(model):
    found = permutation_importance(model, *loans(1500, 1), scoring="neg_log_loss", random_state=0)
    expected = found.importances_mean / found.importances_mean.sum()
    np.testing.assert_allclose(model.feature_importances_, expected, atol=0.06)
    assert model.feature_importances_[3:].sum() < 0.02


def test_centres_and_variances_are_those_of_the_rows(model):
    rows = X[["gain", "age"]].groupby(model.membership_)
    assert model.balls_.has_means
    np.testing.assert_allclose(model.balls_.center[:, :2], rows.mean(), atol=1e-4)
    np.testing.assert_allclose(model.balls_.variance[:, :2], rows.var(ddof=0), rtol=1e-3)


def test_a_description_names_no_noise_and_is_true_of_the_balls_rows(model):
    checked = set()
    for ball, words in enumerate(model.balls_.description):
        rows = X[model.membership_ == ball]
        for condition in words.split("; "):
            name, rest = condition.split(" ", 1)
            if ends := re.fullmatch(r"(\d+) to (\d+)", rest):
                meets = rows[name].between(*map(int, ends.groups()))
            else:
                meets = rows[name].astype(str).isin(re.split(r"[ ,]+", rest))
            assert meets.mean() >= 2 / 3
            assert meets.all() == ("mostly" not in rest)
            checked.add(name)
    assert checked == {"gain", "age", "job"}


def test_an_earlier_refined_model_claims_no_means(root, cli):
    path = root / "tests/fixtures/models/packed-v6.json"
    old = MDLGBClassifier.load(path)
    assert not old.balls_.has_means
    assert not cli.json("inspect", path)["has_means"]
    row = pd.DataFrame({"alcohol": [13], "malic_acid": [2]})
    assert old.explain(row).columns[0].in_winner.startswith("roughly")


def test_contributions_add_up_repeat_and_follow_the_truth(model):
    rows = loans(12, 2)[0]
    explanations = [model.explain(rows, row) for row in range(len(rows))]
    sign = np.where([why.prediction for why in explanations], 1, -1)
    for_true = pd.DataFrame([why.to_frame().contribution for why in explanations]) * sign[:, None]
    baselines = sign * [why.baseline for why in explanations]
    np.testing.assert_allclose(
        for_true.sum(axis=1) + baselines, model.decision_function(rows), atol=1e-9
    )
    assert baselines == pytest.approx(model.decision_function(X).mean(), abs=0.3)
    assert np.corrcoef(for_true.age, rows.age)[0, 1] > 0.95
    assert set(for_true.abs().sum().nsmallest(2).index) == {"noise", "noise_town"}
    again = pickle.loads(pickle.dumps(model.explain(rows, 0)))
    assert again.to_frame().equals(explanations[0].to_frame())
    assert len(again.columns[0]) == 7  # It unpacks as it always has.


def test_the_waterfall_runs_from_the_baseline_to_the_lead(model):
    why = model.explain(X, 3)
    axes = why.plot(max_columns=2)
    start, *steps, total = axes.patches
    assert [tick.get_text() for tick in axes.get_yticklabels()][3] == "3 other columns"
    ends = [bar.get_x() + bar.get_width() for bar in (start, *steps)]
    assert [bar.get_x() for bar in steps] == pytest.approx(ends[:-1])
    assert [ends[0], ends[-1], total.get_width()] == pytest.approx(
        [why.baseline, *[np.ptp(why.cost)] * 2]
    )


def test_the_command_prints_the_probability_and_the_columns_for_and_against(model, cli, tmp_path):
    model.save(tmp_path / "m.json")
    row = X[:1].assign(gain=0, age=75, job="cook")
    row.to_csv(tmp_path / "row.csv", index=False)
    text = cli("explain", tmp_path / "m.json", tmp_path / "row.csv", "--row", 1).stdout
    chance, lead = model.predict_proba(row)[0, 1], model.decision_function(row)[0]
    assert text.startswith(f"Row 1 is predicted as True, with a probability of {chance:.1%}.")
    assert re.search(
        r"For True:\nage +75 +\+.*Against it, and for False:.*job +cook +-", text, re.S
    )
    assert re.search(rf"in all +\+{lead:.2f}", text)


def one_noisy_feature():
    random = np.random.default_rng(0)
    x = random.normal(size=(500, 1))
    return x, 2 * x[:, 0] + random.logistic(size=500) > 0


def test_fit_warns_where_the_papers_rule_does_no_better_than_the_majority(cli, tmp_path):
    x, labels = one_noisy_feature()
    with pytest.warns(UserWarning, match="always answering .* try refine=True") as caught:
        weak = MDLGBClassifier().fit(x, labels)
    assert f"right on {weak.score(x, labels):.1%} of its own" in str(caught[0].message)
    assert weak.notices_ == [str(caught[0].message)]
    pd.DataFrame({"x": x[:, 0], "y": labels}).to_csv(tmp_path / "t.csv", index=False)
    assert "try --refine" in cli("fit", tmp_path / "t.csv", "-o", tmp_path / "m.json").stderr


def test_fit_does_not_warn_of_a_model_that_beats_the_majority():
    x, labels = one_noisy_feature()
    rare = np.arange(20000) < 5
    with warnings.catch_warnings(action="error"):
        assert MDLGBClassifier(without="risk").fit(x, labels).score(x, labels) > 0.7
        assert (
            MDLGBClassifier()
            .fit(np.c_[rare * 9.0 + np.arange(20000) % 101 / 101, np.arange(20000) % 7], rare)
            .notices_
            == []
        )
