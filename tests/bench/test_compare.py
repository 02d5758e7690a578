"""The comparison of classifiers: its protocol, its tests of significance and its files."""

import runpy
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_wine
from sklearn.model_selection import StratifiedKFold, cross_val_score
from sklearn.naive_bayes import GaussianNB

from bench import speed
from bench.compare import methods, protocol, significance, tables
from bench.compare.__main__ import main
from bench.compare.results import saved_results


def run_of(path, method, noise=0, folds=10, limit=600):
    (name, estimator), *_ = methods.find_methods([method]).items()
    return protocol.Run(path, name, estimator, noise, folds, limit)


def test_the_protocol_gives_the_papers_figure_and_scikit_learns(cli, wine):
    ours = protocol.cross_validate(run_of(wine, "paper's rule"))
    assert (round(ours["accuracy"], 4), round(ours["macro_f1"], 4)) == (0.9667, 0.9666)
    variant = protocol.cross_validate(run_of(wine, "without M2"))
    assert variant["accuracy"] == pytest.approx(cli.json("cv", wine, "--without", "M2")["accuracy"])
    folds = StratifiedKFold(10, shuffle=True, random_state=2035)
    expected = cross_val_score(GaussianNB(), *load_wine(return_X_y=True), cv=folds).mean()
    peer = protocol.cross_validate(run_of(wine, "sklearn.naive_bayes.GaussianNB"))
    assert peer["accuracy"] == pytest.approx(expected)


def test_exactly_the_asked_share_of_labels_moves_to_the_other_classes():
    codes = np.arange(3000) % 3
    flipped = protocol.flip_labels(codes, 0.4, seed=1)
    assert np.sum(flipped != codes) == 1200
    np.testing.assert_allclose(np.bincount((flipped - codes) % 3)[1:], 600, atol=60)
    assert np.array_equal(protocol.flip_labels(codes, 0, seed=1), codes)


def test_ranks_and_corrected_p_values_are_those_worked_out_by_hand():
    corrected = significance.holm(pd.Series([0.04, 0.01, 0.03, 0.5]))
    np.testing.assert_allclose(corrected, [0.09, 0.04, 0.09, 0.5])
    # a wins on all eight datasets, and b and c take turns.
    steps = np.arange(1, 9) / 100
    scores = pd.DataFrame(
        {"c": 0.5 + steps * [1, -1, -1, 1, 1, -1, -1, 1], "b": 0.5, "a": 0.7 + steps}
    )
    assert significance.average_ranks(scores).to_dict() == {"a": 1, "b": 2.5, "c": 2.5}
    assert significance.friedman(scores) == pytest.approx(np.exp(-12 / 2))
    assert significance.wilcoxon_holm(scores)["a", "b"] == pytest.approx(3 * 2 / 2**8)
    assert significance.alike_runs(scores) == [(1, 2)]


def test_ties_count_for_both_sides_and_few_datasets_get_no_p_value():
    tied = pd.DataFrame({"a": [1, 2, 3, 4, 5, 6] + [0] * 40, "b": 0.0})
    assert significance.wilcoxon_holm(tied)["a", "b"] > 0.1  # Without its ties it would be 0.03.
    assert np.isnan(significance.friedman(tied[:5].assign(c=0.5)))


def test_own_files_and_odd_names_stay_what_they_are_and_a_folder_is_not_overwritten(wine, tmp_path):
    heart, folder = tmp_path / "heart.csv", tmp_path / "out"
    heart.write_text(wine.read_text())
    names = ["<b>", "=1+1", "[a]", "a|b", r"$\foo$"]

    def compare(depth, *flags):
        tree = "sklearn.tree.DecisionTreeClassifier(random_state=0, max_depth={})"
        own = [f"{name}={tree.format(depth if name == '<b>' else 1)}" for name in names]
        main([str(heart), "wine", "--folds", "1", "-o", str(folder), *flags, "--methods", *own])
        return pd.DataFrame(saved_results(folder / "results.csv", 1)).set_index(
            ["dataset", "method"]
        )

    first = compare(1)
    assert list(first.loc["heart"].index) == names
    assert "\nheart,'=1+1," in (folder / "results.csv").read_text()
    markdown, latex = ((folder / f"tables.{end}").read_text() for end in ("md", "tex"))
    assert r"| \<b\> | =1+1 | \[a\] | a\|b | \$\\foo\$ |" in markdown
    assert (
        r"\textless{}b\textgreater{} & =1+1 & {[}a{]} & a\textbar{}b & \$\textbackslash{}foo\$"
        in latex
    )
    assert ("(0.9667)" in markdown, "(0.8000)" in markdown) == (True, False)
    assert "that needs 6 datasets, and there are 2" in markdown
    with pytest.raises(SystemExit, match="Give --resume to add to them"):
        compare(1)
    resumed = compare(3, "--resume").loc[first.index]
    assert list(first.index[resumed.accuracy != first.accuracy]) == [
        ("heart", "<b>"),
        ("wine", "<b>"),
    ]


def test_results_without_definitions_are_kept_however_often_they_are_resumed(tmp_path):
    def compare(method):
        main(["wine", "--folds", "1", "-o", str(tmp_path), "--resume", "--methods", method])
        return pd.read_csv(tmp_path / "results.csv")

    compare("CART").drop(columns="definition").to_csv(tmp_path / "results.csv", index=False)
    compare("kNN")
    assert list(compare("SVM").method) == ["CART", "kNN", "SVM"]


def test_the_command_lines_of_earlier_releases_run_their_replacements(root, monkeypatch, capsys):
    line = [root / "run", "bench", "paper_table", "wine", "--folds", "1"]
    assert "| dataset | paper's rule | " in subprocess.check_output(line, text=True)
    monkeypatch.setattr(speed, "main", lambda: print("speed takes", *sys.argv[1:]))
    monkeypatch.setattr(sys, "argv", ["compare", "--folds", "1", "--timeout", "20"])
    runpy.run_path(root / "bench/compare/__main__.py", run_name="__main__")
    assert capsys.readouterr().out == "speed takes --folds 1 --timeout 20\n"


def test_the_papers_own_figures_give_its_published_mean():
    assert tables.published("accuracy")["paper's rule"].mean() == pytest.approx(0.9310, abs=5e-5)


def test_an_unknown_method_is_named():
    with pytest.raises(SystemExit, match="'boost' is neither one of refined"):
        methods.find_methods(["boost"])


def test_one_command_takes_any_table_and_estimator_and_leaves_out_a_slow_run(root, wine, tmp_path):
    stump = "stump=sklearn.tree.DecisionTreeClassifier(max_depth=1)"
    slow = "slow=sklearn.ensemble.RandomForestClassifier(100000)"
    command = [sys.executable, "-m", "bench.compare", "-o", tmp_path, "--folds", "1"]
    command += [wine, root / "examples/loans.csv", "--noise", "0", "0.4", "--jobs", "2"]
    subprocess.run([*command, "--methods", "paper's rule", "kNN", stump], cwd=root, check=True)
    results = pd.read_csv(tmp_path / "results.csv", index_col=["dataset", "method", "noise"])
    assert results.accuracy.count() == 12
    assert results.accuracy["wine", "kNN", 0.4] < results.accuracy["wine", "kNN", 0]
    markdown, latex = ((tmp_path / f"tables.{end}").read_text() for end in ("md", "tex"))
    found = results.accuracy["wine", "paper's rule", 0]
    assert f"| wine | {found:.4f} (0.9667) | " in markdown
    assert f"wine & {found:.4f} (0.9667) & " in latex
    assert r"40\% of the training labels" in latex
    for name in ("time", "noise", "ranks-accuracy"):
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    assert len(saved_results(tmp_path / "results.csv", folds=1)) == 12
    with pytest.raises(SystemExit, match="cannot be resumed"):
        saved_results(tmp_path / "results.csv", folds=10)
    assert "accuracy" not in protocol.measure(run_of(wine, slow, limit=1))
