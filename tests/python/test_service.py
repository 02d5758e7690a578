"""Novelty, contributions in bulk, and thresholds: in Python, and the same from the command."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from mdlgbc import MDLGBClassifier
from scipy.special import logit
from sklearn import metrics
from sklearn.datasets import load_digits, load_wine

pytestmark = pytest.mark.filterwarnings("ignore::mdlgbc.TableWarning")


def people(rows, seed):
    """Weight goes with height, and the last column says nothing about the label."""
    random = np.random.default_rng(seed)
    height = random.normal(170, 10, rows)
    table = pd.DataFrame(
        {
            "height": height,
            "weight": height - 100 + random.normal(0, 3, rows),
            "job": random.choice(["cook", "nun", "pilot", None], rows),
            "age": np.where(random.random(rows) < 0.1, np.nan, random.integers(18, 80, rows)),
        }
    )
    odds = (height - 170) / 8 + (table.weight - height + 100) / 2 + 2 * (table.job == "pilot")
    return table, np.where(odds + random.logistic(size=rows) > 1, "yes", "no")


X, y = people(1500, 0)
NEW, NEW_LABELS = people(2000, 1)


@pytest.fixture(scope="module", params=[True, False], ids=["refined", "plain"])
def model(request):
    return MDLGBClassifier(refine=request.param).fit(X, y)


@pytest.fixture
def files(model, tmp_path):
    model.save(tmp_path / "model.json")
    NEW[:200].assign(label=NEW_LABELS[:200]).to_csv(tmp_path / "new.csv", index=False)
    return tmp_path / "model.json", tmp_path / "new.csv"


def test_novelty_is_spread_evenly_over_usual_rows(model):
    novelty = model.novelty(NEW)
    assert 0.03 < np.mean(novelty > 0.95) < (0.07 if model.refine else 0.1)
    assert 0.4 < np.median(novelty) < 0.6


def test_a_strange_combination_of_usual_values_is_novel(model):
    odd = NEW[:100].assign(height=185.0, weight=55.0)
    assert np.median(model.novelty(odd)) > 0.99
    assert model.explain(odd).strange_column in ("height", "weight")


@pytest.mark.parametrize("age", [999, -200])
def test_a_value_far_out_is_novel_even_in_a_column_that_does_not_matter(model, age):
    rows = NEW[:50].assign(age=age)
    assert (model.novelty(rows) == 1).all()
    assert model.explain(rows, 3).strange_column == "age"


def test_a_usual_row_is_not_called_strange(model):
    novelty = model.novelty(NEW[:20])
    why = model.explain(NEW, int(novelty.argmin()))
    assert (why.strange_column, why.novelty) == (None, pytest.approx(novelty.min()))


def test_novelty_survives_saving_and_ignores_class_weights(model, files):
    loaded = MDLGBClassifier.load(files[0], class_weight={"yes": 50, "no": 0})
    assert loaded.novelty(NEW) == pytest.approx(model.novelty(NEW), abs=1e-6)


def test_a_class_that_was_left_out_is_novel():
    digits, labels = load_digits(return_X_y=True)
    kept = labels[::2] != 4
    model = MDLGBClassifier(refine=True, effort=0.1).fit(digits[::2][kept], labels[::2][kept])
    assert metrics.roc_auc_score(labels[1::2] == 4, model.novelty(digits[1::2])) > 0.9


def test_contributions_add_up_and_are_those_of_explain_on_any_threads(model):
    found = model.contributions(NEW[:40], toward="yes")
    assert found.shape == (40, len(model.column_names_) + 1)
    assert found.sum(axis=1) == pytest.approx(model.decision_function(NEW[:40]), abs=1e-6)
    assert model.contributions(NEW[:40], toward="no") == pytest.approx(-found, abs=1e-9)
    why = model.explain(NEW, 17, toward="yes")
    assert [*(line.contribution for line in why.columns), why.baseline] == found[17].tolist()
    alone = MDLGBClassifier(refine=model.refine, n_jobs=1).fit(X, y)
    assert (alone.contributions(NEW[10:30], "yes") == found[10:30]).all()


def test_contributions_are_close_to_exact_shapley_values():
    model, rows = MDLGBClassifier(refine=True).fit(X[["height", "weight"]], y), NEW.iloc[:30, :2]

    def mean_odds(**fixed):
        return model.decision_function(X[["height", "weight"]].assign(**fixed)).mean()

    exact = []
    for h, w in rows.to_numpy():
        neither, both = mean_odds(), mean_odds(height=h, weight=w)
        of_height = (mean_odds(height=h) - neither + both - mean_odds(weight=w)) / 2
        exact += [of_height, both - neither - of_height]
    assert np.corrcoef(model.contributions(rows, "yes")[:, :2].ravel(), exact)[0, 1] > 0.95


def test_of_many_classes_contributions_are_against_all_the_rest():
    wines, kinds = load_wine(return_X_y=True)
    model = MDLGBClassifier(refine=True).fit(wines, kinds)
    expected = logit(model.predict_proba(wines[:9])[:, 1])
    assert model.contributions(wines[:9], 1).sum(axis=1) == pytest.approx(expected, abs=1e-6)
    assert "for the rest" in model.explain(wines, 0, toward=1).plot().get_xlabel()


def test_a_class_without_odds_is_refused():
    with pytest.raises(ValueError, match=r"'maybe' is none of the classes \['no', 'yes'\]"):
        MDLGBClassifier().fit(X, y).contributions(X, "maybe")
    with pytest.raises(ValueError, match="only one class"):
        MDLGBClassifier().fit(X, ["a"] * len(X)).contributions(X, "a")
    with pytest.raises(ValueError, match="had no training rows that count"):
        MDLGBClassifier().fit(X, y, sample_weight=y == "no").contributions(X, "yes")


def test_the_command_gives_the_same_novelty_and_contributions(cli, model, files):
    predicted = pd.read_csv(io.StringIO(cli("predict", *files, "--novelty", "--proba").stdout))
    assert predicted.novelty.to_numpy() == pytest.approx(model.novelty(NEW[:200]), abs=1e-6)
    reasons = pd.read_csv(io.StringIO(cli("explain", *files, "--all", "--toward", "yes").stdout))
    assert list(reasons) == [*model.column_names_, "baseline"]
    assert reasons.to_numpy() == pytest.approx(model.contributions(NEW[:200], "yes"), abs=1e-6)
    assert "log odds of no against yes" in cli("explain", *files, "--toward", "no").stdout
    assert "--all requires --toward" in cli.error("explain", *files, "--all")
    assert "no class 'x': it has 'no', 'yes'" in cli.error("explain", *files, "--toward", "x")


def test_the_command_says_where_a_row_is_strange(cli, files):
    NEW[:1].assign(age=999).to_csv(files[1], index=False)
    assert "its age, 999, is far outside the training range" in cli("explain", *files).stdout
    NEW[:1].assign(height=190, weight=50).to_csv(files[1], index=False)
    assert "This row is strange, with a novelty of" in cli("explain", *files).stdout


def test_a_threshold_changes_the_decisions_and_not_the_probabilities(cli, model, files):
    chances, truth = model.predict_proba(NEW[:200])[:, 1], NEW_LABELS[:200]
    decided = np.where(chances >= 0.2, "yes", "no")
    plain, moved = (
        cli.json("predict", *files, "--proba", *more) for more in ([], ["--threshold", "yes=0.2"])
    )
    assert moved["predictions"] == decided.tolist() != plain["predictions"]
    assert moved["probabilities"] == plain["probabilities"]
    scores = cli.json("evaluate", *files, "--label", "label", "--threshold", "yes=0.2")
    assert scores["accuracy"] == pytest.approx(np.mean(decided == truth))
    assert scores["log_loss"] == pytest.approx(metrics.log_loss(truth, chances))
    assert scores["auc"] == pytest.approx(metrics.roc_auc_score(truth, chances), abs=1e-3)
    precisions = metrics.precision_score(truth, decided, average=None)
    assert list(scores["precision"].values()) == pytest.approx(precisions)
    never = cli.json("evaluate", *files, "--label", "label", "--threshold", "no=0")
    assert never["precision"]["yes"] is None


@pytest.mark.parametrize("threshold", ["yes", "yes=1.5", "yes=nan", "0.5"])
def test_a_threshold_that_is_no_probability_is_refused(cli, wine, wine_model, threshold):
    assert "takes CLASS=P" in cli.error("predict", wine_model, wine, "--threshold", threshold)


def test_the_auc_of_many_classes_counts_rows_by_their_weights(cli, wine, tmp_path):
    table, path = pd.read_csv(wine).iloc[:, [0, 1, -1]], tmp_path / "model.json"
    labels, weights = table.pop(table.columns[-1]), 1 + np.arange(len(table)) % 5
    model = MDLGBClassifier(refine=True).fit(table, labels)
    model.save(path)
    table.assign(w=weights, kind=labels).to_csv(tmp_path / "rows.csv", index=False)
    scores = cli.json("evaluate", path, tmp_path / "rows.csv", "--weights", "w", "--label", "kind")
    chances = model.predict_proba(table)
    expected = metrics.roc_auc_score(labels, chances, multi_class="ovr", sample_weight=weights)
    assert scores["auc"] == pytest.approx(expected)


def test_cv_has_an_auc_and_precisions(cli, wine):
    scores = cli.json("cv", wine)
    assert scores["accuracy"] < scores["auc"] <= 1
    # The hits over the precision are the rows that a class was given.
    rows = pd.read_csv(wine).iloc[:, -1].astype(str).value_counts()
    given = [rows[c] * scores["recall"][c] / scores["precision"][c] for c in rows.index]
    assert sum(given) == pytest.approx(rows.sum())


def test_usual_lengths_that_do_not_rise_are_refused(tmp_path):
    MDLGBClassifier(refine=True).fit(X[:100], y[:100]).save(path := tmp_path / "model.json")
    saved = json.loads(path.read_text())
    saved["refinement"]["usual_lengths"].reverse()
    path.write_text(json.dumps(saved))
    with pytest.raises(ValueError, match="usual lengths do not rise"):
        MDLGBClassifier.load(path)


def test_a_saved_model_with_a_recipe_and_usual_lengths_opens_whole(root, tmp_path):
    path = root / "tests/fixtures/models/recipe-v8.json"
    model = MDLGBClassifier.load(path)
    model.save(tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == path.read_text()
    # These are what the model gave before it was saved.
    rows = pd.DataFrame({"height": [170, 158, 190, 900], "job": ["cook", "pilot", "cook", "cook"]})
    assert model.novelty(rows) == pytest.approx([0.35050065, 0.63482262, 0.61173443, 1])
    assert model.predict_proba(rows)[:2, 1] == pytest.approx([0.61222213, 3.903272e-05])
