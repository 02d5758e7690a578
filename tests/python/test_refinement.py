"""Refined models through the estimator and the command."""

import json
import pickle
import re

import matplotlib
import numpy as np
import pandas as pd
import pytest
from mdlgbc import MDLGBClassifier, plot_balls
from sklearn.base import clone

matplotlib.use("Agg")


@pytest.fixture(scope="module")
def table(wine):
    frame = pd.read_csv(wine)
    return frame.iloc[:, :-1], frame.iloc[:, -1]


@pytest.fixture(scope="module")
def refined_file(cli, wine, tmp_path_factory):
    path = tmp_path_factory.mktemp("refined") / "wine.json"
    assert "Refined with rank share" in cli("fit", wine, "--refine", "-o", path).stdout
    return path


def test_passes_scikit_learns_checks(check_estimator):
    results = check_estimator(MDLGBClassifier(refine=True))
    assert sum(result["status"] == "passed" for result in results) > 45


def test_is_off_by_default_and_must_be_a_boolean(table, wine_model):
    assert MDLGBClassifier().fit(*table).refinement_ is None
    assert json.loads(wine_model.read_text())["version"] == 2
    assert MDLGBClassifier.load(wine_model).refine is False
    with pytest.raises(ValueError, match="refine must be True or False"):
        MDLGBClassifier(refine="no").fit(*table)


def test_python_and_the_command_make_and_read_one_model(cli, wine, table, refined_file, tmp_path):
    fitted, loaded = MDLGBClassifier(refine=True).fit(*table), MDLGBClassifier.load(refined_file)
    fitted.save(tmp_path / "python.json")
    costs = cli.json("predict", tmp_path / "python.json", wine, "--costs")["costs"]
    for model in (fitted, loaded, pickle.loads(pickle.dumps(fitted)), clone(loaded).fit(*table)):
        np.testing.assert_array_equal(model.coding_cost(table[0]), costs)


def test_cross_validation_codes_wine_better(cli, wine):
    assert cli.json("cv", wine, "--refine")["log_loss"] < cli.json("cv", wine)["log_loss"]


def test_inspect_and_the_estimator_show_the_same_balls(cli, table, refined_file):
    shown, model = cli.json("inspect", refined_file), MDLGBClassifier.load(refined_file)
    balls = pd.DataFrame(ball for entry in shown["classes"] for ball in entry["balls"])
    assert tuple(shown["refinement"].values()) == model.refinement_[:3]
    np.testing.assert_allclose(balls.center.tolist(), model.balls_.center)
    np.testing.assert_allclose(np.square(balls.deviation.tolist()), model.balls_.variance)
    np.testing.assert_allclose(balls.refined_center.tolist(), model.refinement_.center)
    np.testing.assert_allclose(balls.bias, model.refinement_.bias)
    mean = np.average(model.balls_.center, axis=0, weights=model.balls_.size)
    np.testing.assert_allclose(mean, table[0].mean())


def test_inspect_shows_the_recipe(cli, refined_file):
    recipe = cli.json("inspect", refined_file)["recipe"]
    assert recipe == json.loads(refined_file.read_text())["refinement"]["recipe"]
    first = recipe["descents"][0]
    text = cli("inspect", refined_file).stdout
    assert f"It kept {recipe['grain']} balls" in text
    assert f"{first['steps']} steps of {first['batch']} rows" in text
    assert f"validation log loss of {first['log_loss']:.4f}" in text


def test_explain_adds_up_and_the_report_says_it_is_refined(cli, wine, refined_file, tmp_path):
    result = cli.json("explain", refined_file, wine, "--row", 74)
    costs = cli.json("predict", refined_file, wine, "--costs")["costs"][73]
    totals = [sum(entry["parts"].values()) for entry in result["classes"]]
    np.testing.assert_allclose(totals, costs, atol=1e-9)
    cli("report", refined_file, wine, "-o", tmp_path / "page.html")
    assert "Refined with rank share" in (tmp_path / "page.html").read_text()


def test_the_report_draws_the_columns_that_matter_and_no_others(cli, tmp_path):
    random = np.random.default_rng(0)
    frame = pd.DataFrame(
        {"age": random.integers(18, 80, 300), "job": random.choice(["<cook>", "nun"], 300)}
    )
    frame["idle"] = random.random(300)
    frame["label"] = np.where((frame.age > 40) & (frame.job == "nun"), "yes", "no")
    frame.loc[::30, "idle"] = np.nan
    frame.to_csv(tmp_path / "data.csv", index=False)
    cli("fit", tmp_path / "data.csv", "--refine", "-o", tmp_path / "model.json")
    cli("report", tmp_path / "model.json", tmp_path / "data.csv", "-o", tmp_path / "page.html")
    section = (tmp_path / "page.html").read_text().split("id=curves")[1].split("<h2>")[0]
    refinement = MDLGBClassifier.load(tmp_path / "model.json").refinement_
    assert refinement.members == 5
    assert refinement.feature_weight[0] > 5 * refinement.feature_weight[3]
    assert set(re.findall("<h3>(.*?)<", section)) == {"age", "job"}
    assert "&#60;cook&#62;" in section


def test_the_plot_bends_balls_round_their_own_rows():
    # One class is one ball where no cut pays, and its outline must hold all its rows.
    values = np.exp(2 * np.random.default_rng(0).normal(size=(5, 2)))
    model = MDLGBClassifier(refine=True).fit(values, [0] * 5)
    assert model.refinement_.rank_share > 0
    (outline,) = plot_balls(model, values).collections[1].get_paths()
    center = model.balls_.center
    assert outline.contains_points(center + 0.97 * (values - center)).all()
    assert not outline.contains_points(center + 1.1 * (values - center)).all()


@pytest.mark.parametrize("count", [1, 2, 13])
def test_the_plot_draws_every_ball(table, count):
    features = table[0].iloc[:, :count]
    model = MDLGBClassifier(refine=True).fit(features, table[1])
    axes = plot_balls(model, features)
    axes.figure.canvas.draw()
    drawn = [max(len(c.get_paths()), len(c.get_offsets())) for c in axes.collections[1::2]]
    assert sum(drawn) == len(model.balls_.size)


def test_the_seed_changes_a_model_with_categories_and_the_order_of_its_rows_does_not(root):
    table = pd.read_csv(root / "examples/loans.csv").drop(columns="id")[:200]

    def costs(rows, **parameters):
        model = MDLGBClassifier(refine=True, **parameters).fit(rows.iloc[:, :-1], rows.outcome)
        return model.coding_cost(table.iloc[:, :-1]).tolist()

    assert costs(table) == costs(table[::-1]) == costs(table, random_state=0)
    assert costs(table) != costs(table, random_state=1)
    for name, value in (("effort", 0), ("effort", "high"), ("random_state", -1)):
        with pytest.raises(ValueError, match=f"{name} must be"):
            costs(table, **{name: value})
