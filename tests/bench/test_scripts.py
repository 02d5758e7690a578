import gzip
import sys
from importlib import import_module
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import ucimlrepo

from bench import fetch, harness, million, modelled


@pytest.fixture
def uci(monkeypatch):
    """Stands in for the download. Maps a dataset's number to its shape, and knows no others."""
    shapes = {}

    def fetch_ucirepo(id):
        if id not in shapes:
            raise ConnectionError("Error connecting to server")
        rows, columns = shapes[id]
        features = pd.DataFrame(np.arange(rows * columns).reshape(rows, columns) % 7).add_prefix(
            "f"
        )
        targets = pd.DataFrame({"kind": np.arange(rows) % 3})
        return SimpleNamespace(data=SimpleNamespace(features=features, targets=targets))

    monkeypatch.setattr(ucimlrepo, "fetch_ucirepo", fetch_ucirepo)
    return shapes


def test_fetch_writes_the_papers_variant_for_the_cli(uci, cli, tmp_path):
    uci[58] = (24, 4)
    assert fetch.fetch(["lenses"], tmp_path) == []
    assert list(pd.read_csv(tmp_path / "lenses.csv")) == ["f1", "f2", "f3", "class"]
    assert cli.json("cv", tmp_path / "lenses.csv")["features"] == 3


def test_fetch_goes_on_past_failures_and_keeps_existing_files(uci, tmp_path, capsys):
    uci.update({53: (149, 4), 109: (178, 13)})
    (tmp_path / "zoo.csv").write_text("mine")
    assert fetch.fetch(["iris", "seeds", "zoo", "wine"], tmp_path) == ["iris", "seeds"]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["wine.csv", "zoo.csv"]
    assert (tmp_path / "zoo.csv").read_text() == "mine"
    assert "(149, 4), not (150, 4)" in capsys.readouterr().err


@pytest.fixture
def run_script(monkeypatch, capsys):
    """Runs a script in this process, which has imported most of what it needs."""

    def run(module, *arguments):
        monkeypatch.setattr(sys, "argv", [module, *map(str, arguments)])
        try:
            import_module(module).main()
        except SystemExit as ending:
            if ending.code:
                raise
        return capsys.readouterr().out

    return run


def test_speed_prints_every_method_and_draws_the_plot(run_script, wine, tmp_path):
    files = ["--plot", tmp_path / "plot.png", "--csv", tmp_path / "table.csv"]
    table = run_script("bench.speed", wine, "--folds", 1, *files)
    assert list(pd.read_csv(tmp_path / "table.csv").method) == ["mdlgbc", "XGBoost", "kNN", "SVM"]
    for method in ("mdlgbc", "XGBoost", "kNN", "SVM"):
        assert f"| wine | {method} | " in table
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_the_suite_sets_a_table_with_categories_beside_its_peers_and_keeps_theirs(
    run_script, root, tmp_path
):
    pytest.importorskip("catboost", reason="./run bench suite installs it")
    rows = [
        f"{i % 17},{'abc'[i % 3]},{'' if i % 9 == 0 else i % 5},k{i % 17 > 8}" for i in range(90)
    ]
    (tmp_path / "toy.csv").write_text("\n".join(["x,kind,gappy,class", *rows, ""]))
    command = ["bench.suite", tmp_path / "toy.csv", "--csv", tmp_path / "saved.csv"]
    first, again = (run_script(*command) for _ in range(2))
    saved = (tmp_path / "saved.csv").read_text().splitlines()
    assert saved[0] == (root / "docs/benchmarks/suite.csv").read_text().splitlines()[0]
    assert saved[1].startswith("toy,refined,1.000,")
    assert "| toy | 1.000 / 1.000 / 1.000 | " in first
    peers = [[line for line in text.splitlines() if "Boost | " in line] for text in (first, again)]
    assert len(peers[0]) == 2
    assert peers[0] == peers[1]


def test_tables_and_prediction_print_a_ratio_for_each_file(run_script, wine):
    for script, start in (("tables", "| wine | 178 | "), ("prediction", "| wine | 18 | ")):
        printed = run_script(f"bench.{script}", wine, "--repeats", 1, "--threads", 1)
        assert start in printed
        assert float(printed.split("ratios: ")[1]) > 0


def test_large_sets_a_refined_model_beside_peers_and_another_build(run_script, cli, wine, tmp_path):
    saved = tmp_path / "saved.csv"
    peers = ["--peers", "XGBoost", "deep XGBoost"]  # The tests do not install CatBoost.
    run_script("bench.large", wine, "--other-build", cli.program, "--csv", saved, *peers)
    table = pd.read_csv(saved, index_col="method")
    assert list(table.index) == ["refined", "other build", "XGBoost", "deep XGBoost"]
    assert table["log loss"]["refined"] == table["log loss"]["other build"]
    assert table.accuracy.min() > 0.8


def test_fashion_reads_idx_files_and_times_every_step(run_script, tmp_path):
    labels = np.arange(40, dtype=np.uint8) % 2
    images = np.random.default_rng(0).integers(0, 100, (40, 784), np.uint8) + 150 * labels[:, None]
    for part in ("train", "t10k"):
        for kind, header, values in (("images-idx3", 16, images), ("labels-idx1", 8, labels)):
            content = gzip.compress(bytes(header) + values.tobytes())
            (tmp_path / f"{part}-{kind}-ubyte.gz").write_bytes(content)
    printed = run_script("bench.fashion", "--folder", tmp_path)
    for words in ("| fit |", "| load |", "| all pairs by BLAS |", "Accuracy: 1.0000"):
        assert words in printed


@pytest.mark.usefixtures("simulator")
def test_large_runs_prints_modelled_time_by_kernel_for_both_cards(run_script, wine):
    printed = run_script("bench.large_runs", wine, "--races")
    assert "| wine | 178 | yes | " in printed
    if printed.startswith("On the simulator"):
        assert "| wine | launches | RTX 4090 modelled ms | RTX 4090 limit | A4000 " in printed
        assert "| bound_tiles | " in printed


@pytest.mark.usefixtures("simulator")
@pytest.mark.parametrize("job", ["fit", "refine"])
def test_a_sampled_fit_is_modelled_near_the_whole_one(tmp_path, wine, job):
    table, flags = tmp_path / "table.csv", ["--refine"] * (job == "refine")
    if job == "refine":
        pd.read_csv(wine).iloc[::8, [0, 1, -1]].to_csv(table, index=False)
    else:
        harness.write_csv(table, *million.poker_hands(1000))
    stages = harness.run_json([modelled.simulator_program("sampled"), job, table, 4])["stages"]
    sampled = sum(sum((bill["kernels"] | bill["overheads"]).values()) for bill in stages.values())
    _, whole = modelled.run_modelled("rtx4090", ["fit", table, *flags, "-o", tmp_path / "m"])
    assert sampled == pytest.approx(whole["modelled_seconds"], rel=0.15)


@pytest.mark.usefixtures("simulator")
def test_million_prints_each_jobs_stages_with_the_hosts_time_beside_them(run_script):
    printed = run_script("bench.million", "uniform", "surface_4", "--share", "0.001")
    for words in ("| uniform | modelled ms |", "| surface_4 |", "walk_for_gaps", "| all | "):
        assert words in printed
