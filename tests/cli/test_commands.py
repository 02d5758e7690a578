import io

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import (
    accuracy_score,
    f1_score,
    log_loss,
    precision_recall_fscore_support,
    roc_auc_score,
)
from sklearn.model_selection import StratifiedKFold


def read_csv(text):
    return pd.read_csv(io.StringIO(text))


def test_fit_reports_what_it_learned(cli, wine, tmp_path):
    result = cli.json("fit", wine, "-o", tmp_path / "model.json")
    assert result.pop("fit_seconds") > 0
    assert result == {"rows": 178, "features": 13, "classes": 3, "balls": 22}


def test_predict_prints_numbers_that_read_back_exactly(cli, wine, wine_model):
    table = read_csv(cli("predict", wine_model, wine, "--proba", "--costs").stdout)
    exact = cli.json("predict", wine_model, wine, "--proba", "--costs")
    assert list(table) == ["prediction", "p_1", "p_2", "p_3", "cost_1", "cost_2", "cost_3"]
    assert table.iloc[:, 1:4].to_numpy().tolist() == exact["probabilities"]
    assert table.iloc[:, 4:].to_numpy().tolist() == exact["costs"]
    weights = np.exp(-np.array(exact["costs"]))
    np.testing.assert_allclose(exact["probabilities"], weights / weights.sum(1, keepdims=True))


def test_predict_needs_neither_labels_nor_a_header(cli, wine, wine_model):
    bare = pd.read_csv(wine).iloc[:, :-1].to_csv(index=False, header=False)
    expected = cli("predict", wine_model, wine, "--costs").stdout
    assert cli("predict", wine_model, "-", "--costs", input=bare).stdout == expected


def assert_scores_by_class(result, truth, predicted):
    precisions, recalls, *_ = precision_recall_fscore_support(
        truth, predicted, zero_division=np.nan
    )
    for name, values in (("precision", precisions), ("recall", recalls)):
        found = result.pop(name)
        assert np.array([found[label] for label in "amz"], float) == pytest.approx(
            values, nan_ok=True
        )
    assert (result.pop("label"), result.pop("majority_class")) == ("class", "z")
    assert result.pop("majority_share") == pytest.approx(np.mean(truth == "z"))


def test_a_rule_that_does_not_beat_the_majority_points_to_refinement(cli, wine, tmp_path):
    random = np.random.default_rng(0)
    noise = pd.DataFrame({"u": random.random(300), "sick": random.random(300) < 0.1})
    noise.to_csv(tmp_path / "noise.csv", index=False)
    result = cli("cv", tmp_path / "noise.csv")
    assert f"label     sick\nmajority  {1 - noise.sick.mean():.4f}" in result.stdout
    assert "try --refine" in result.stderr
    assert "--refine" not in cli("cv", tmp_path / "noise.csv", "--refine").stderr
    assert "majority" not in cli("cv", wine).stderr


def test_cv_and_evaluate_follow_scikit_learn(cli, tmp_path):
    random = np.random.default_rng(0)
    labels = random.choice(["z", "a", "m"], 203, p=[0.6, 0.3, 0.1])
    data = pd.DataFrame({"u": random.normal(size=203) + (labels == "a"), "class": labels})
    data.to_csv(tmp_path / "all.csv", index=False)
    scores, predicted = [], labels.copy()
    for train, test in StratifiedKFold(7, shuffle=True, random_state=11).split(data, labels):
        data.iloc[train].to_csv(tmp_path / "train.csv", index=False)
        data.iloc[test].to_csv(tmp_path / "test.csv", index=False)
        cli("fit", tmp_path / "train.csv", "-o", tmp_path / "m.json")
        table = read_csv(
            cli("predict", tmp_path / "m.json", tmp_path / "test.csv", "--proba").stdout
        )
        scores.append(
            {
                "accuracy": accuracy_score(labels[test], table.prediction),
                "macro_f1": f1_score(labels[test], table.prediction, average="macro"),
                "log_loss": log_loss(labels[test], table.iloc[:, 1:]),
                "auc": roc_auc_score(labels[test], table.iloc[:, 1:], multi_class="ovr"),
            }
        )
        evaluated = cli.json("evaluate", tmp_path / "m.json", tmp_path / "test.csv")
        assert evaluated.pop("predict_seconds") > 0
        predicted[test] = table.prediction
        assert_scores_by_class(evaluated, labels[test], predicted[test])
        assert evaluated == pytest.approx({"rows": len(test), **scores[-1]})
    result = cli.json("cv", tmp_path / "all.csv", "--folds", 7, "--seed", 11)
    assert_scores_by_class(result, labels, predicted)
    expected = pd.DataFrame(scores)
    assert result["fold_accuracy"] == pytest.approx(list(expected.accuracy))
    assert result["macro_f1"] == pytest.approx(expected.macro_f1.mean())
    assert result["macro_f1_std"] == pytest.approx(expected.macro_f1.std(ddof=0))
    assert result["log_loss"] == pytest.approx(expected.log_loss.mean())
    assert result["auc"] == pytest.approx(expected.auc.mean())


def test_verify_says_how_each_ball_was_checked(cli, wine):
    assert "41 balls checked in full, 0 by" in cli("verify", wine).stdout
    result = cli.json("verify", wine, "--budget", 0)
    assert result["identical"]
    assert result["checked_by_sample"] >= 19


def test_devices_lists_the_cpu(cli):
    assert {"cpu", "reference"} <= {d["name"] for d in cli.json("devices") if d["usable"]}


def test_a_missing_gpu_is_a_device_fault(cli, wine):
    assert "cannot use CUDA" in cli("cv", wine, "--device", "cuda:99", status=3).stderr


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,b,class\n1,2,x\n3,Infinity,y\n", "line 3, column 2 ('b'): 'Infinity'"),
        ("a,b,class\n1,2,x\n-inf,4,y\n", "line 3, column 1 ('a'): '-inf'"),
        ("1,2,x\n3,1e999,y\n", "line 2, column 2: '1e999'"),
        ("", "no rows"),
        ("a,b,class\n", "no rows"),
        ("a,b,class\n1,2,x\n3,y\n4,5,y\n", "line 3: found 2 columns where the header has 3"),
        ("1,2\n3,4,x\n5,6,y\n7,8,y\n", "line 1: found 2 columns where other rows have 3"),
        ("a,b,class\n1,2,3,x\n4,5,6,y\n", "line 2: found 4 columns where the header has 3"),
        ('a,b,class\n1,2,x\n3,4,"y\n', "line 3, column 3: the quote is never closed"),
    ],
)
def test_bad_data_is_named_and_the_old_model_kept(cli, tmp_path, text, words):
    (tmp_path / "bad.csv").write_text(text)
    (tmp_path / "model.json").write_text("old")
    assert words in cli.error("fit", tmp_path / "bad.csv", "-o", tmp_path / "model.json")
    assert (tmp_path / "model.json").read_text() == "old"


def test_bad_usage_is_named(cli, wine, wine_model, tmp_path):
    narrow, cut = tmp_path / "narrow.csv", tmp_path / "cut.json"
    narrow.write_text("1,2,3\n4,5,6\n")
    cut.write_text(wine_model.read_text()[:3000])
    assert "has 3 columns, but the model needs 13" in cli.error("predict", wine_model, narrow)
    assert "truncated" in cli.error("predict", cut, wine)
    assert "not an mdlgbc model" in cli.error("predict", wine, wine)
    assert "No such file" in cli.error("cv", tmp_path / "absent.csv")
    assert "No such file" in cli.error("fit", wine, "-o", tmp_path / "absent/model.json")
    assert "would overwrite" in cli.error("fit", narrow, "-o", narrow)
    assert "no column 'colour'" in cli.error("cv", wine, "--label", "colour")
    assert "cannot make 1 folds" in cli.error("cv", wine, "--folds", 1)
    assert "unknown device" in cli.error("cv", wine, "--device", "tpu")
    assert "frobnicate" in cli.error("frobnicate")
