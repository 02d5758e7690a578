import contextlib
import csv
import io
import json
import os
import pty
import re
import subprocess
from html import unescape
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from mdlgbc import MDLGBClassifier
from sklearn.base import clone

HOSTILE = ["<script>document.title='ran'</script>", "=SUM(A1)", 'a,"b"', "-1"]


@pytest.fixture
def hostile(cli, tmp_path):
    values = np.random.default_rng(0).normal(size=(80, 2)) + np.arange(80)[:, None] % 4 * 9
    table = pd.DataFrame(values, columns=[HOSTILE[0], "</svg><img src=x>"]).assign(
        label=HOSTILE * 20
    )
    table.to_csv(tmp_path / "data.csv", index=False)
    cli("fit", tmp_path / "data.csv", "-o", tmp_path / "model.json")
    return tmp_path / "model.json", tmp_path / "data.csv"


@pytest.fixture
def rendered(cli, tmp_path):
    """The report's document as headless Chromium has it after loading."""

    def render(model, data):
        page = tmp_path / "report.html"
        assert cli.json("report", model, data, "-o", page)["bytes"] < 5e6
        flags = [
            "--headless",
            "--no-sandbox",
            "--disable-gpu",
            "--disable-background-networking",
            "--dump-dom",
        ]
        command = ["chromium", *flags, f"--user-data-dir={tmp_path}/profile", page.as_uri()]
        return subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL, timeout=200)

    return render


def test_inspect_counts_the_decisions_in_the_datas_units(cli, wine, wine_model):
    first = cli.json("inspect", wine_model)["classes"][0]
    assert (first["rows"], first["M1"], first["M2"] + first["M3"]) == (59, 7, 6)
    assert first["saved"] > 479.133 - 425.715
    centre = np.average(
        [b["center"] for b in first["balls"]], 0, [b["size"] for b in first["balls"]]
    )
    np.testing.assert_allclose(centre, pd.read_csv(wine).iloc[:59, :-1].mean())
    assert re.search(
        r"ball \d+, \d+ rows, risk 0\.\d+: .*proline \d+ to \d+", cli("inspect", wine_model).stdout
    )


def test_explain_adds_up_to_the_cost_and_is_the_same_in_python(cli, wine, wine_model):
    result = cli.json("explain", wine_model, wine, "--row", 74)
    costs = cli.json("predict", wine_model, wine, "--costs")["costs"][73]
    for entry, cost in zip(result["classes"], costs, strict=True):
        assert sum(entry["parts"].values()) == pytest.approx(cost, abs=1e-9)
        assert sum(entry["feature_energy"]) == pytest.approx(entry["parts"]["gaussian"], abs=1e-9)
        assert sum(ball["share"] for ball in entry["balls"]) == pytest.approx(1, abs=0.01)
    assert [result["prediction"], result["runner_up"]] == [
        str(c + 1) for c in np.argsort(costs)[:2]
    ]
    python = MDLGBClassifier.load(wine_model).explain(pd.read_csv(wine).iloc[:, :-1], 73)
    assert python.separation.tolist() == [feature["separation"] for feature in result["features"]]
    np.testing.assert_allclose(sum(python.parts.values()), costs)
    assert python.ball_share.sum() == pytest.approx(3, abs=0.03)
    assert "magnesium" in cli("explain", wine_model, wine, "--row", 74).stdout
    assert "from 1 to 178" in cli.error("explain", wine_model, wine, "--row", 179)


@pytest.fixture
def loans(cli, tmp_path):
    """Two groups that job and income tell apart, and a row with gaps."""
    random = np.random.default_rng(0)
    is_bad = np.arange(80) % 4 == 0
    table = pd.DataFrame(
        {
            "job": np.where(is_bad, "partime", random.choice(["fixed", "freelance"], 80)),
            "income": [f"${x:.0f}" for x in np.where(is_bad, 40, 150) + 50 * random.random(80)],
            "shoe": random.integers(36, 46, 80).astype(float),
            "class": np.where(is_bad, "bad", "good"),
        }
    )
    table.loc[1, ["job", "shoe"]] = None
    table.to_csv(tmp_path / "loans.csv", index=False)
    cli("fit", tmp_path / "loans.csv", "-o", tmp_path / "loans.json", "--without", "M2,M3")
    return tmp_path / "loans.json", tmp_path / "loans.csv"


def test_explain_speaks_of_columns_gaps_and_the_true_label(cli, loans):
    result = cli.json("explain", *loans, "--row", 2)
    job, income, shoe = result["columns"]
    assert job["separation"] == pytest.approx(sum(f["separation"] for f in result["features"][:3]))
    assert [job["missing"], income["missing"], shoe["missing"]] == [True, False, True]
    assert income["value"] == pd.read_csv(loans[1]).income[1]
    text = cli("explain", *loans, "--row", 2).stdout
    assert "Its true label is good." in text
    assert re.search(r"\nshoe +missing \(taken as 4\d\)", text)
    assert "job=" not in text
    unlabelled = cli(
        "explain", loans[0], "-", "--json", input="job,income,shoe\nchef,$60,40\n"
    ).stdout
    assert json.loads(unlabelled)["true_label"] is None
    assert json.loads(unlabelled)["columns"][0]["value"] == "rare or unseen"


def test_the_report_opens_with_scores_columns_and_balls_in_words(rendered, loans):
    page = unescape(rendered(*loans))
    order = [
        "majority class, good, would be right on 75.0%",
        'id="columns"',
        "job is partime",
        "<svg",
        "<strong>sb</strong>: from",
    ]
    assert [page.index(words) for words in order] == sorted(page.index(words) for words in order)
    assert "Fitted without M3, M2." in page
    ticks = re.findall(r'<text x="[\d.]+" y="(?:17|-8)">\$?(-?[\d.]+)</text>', page)
    assert len(ticks) >= 12
    assert all(float(tick) % 0.5 == 0 for tick in ticks)


def test_trace_prints_and_draws_the_models_decision(cli, wine, wine_model, tmp_path):
    recorded = json.loads(wine_model.read_text())["classes"][1]["decisions"][1]
    result = cli.json("trace", wine_model, wine, "--decision", 14, "-o", tmp_path / "t.svg")
    assert {"size": len(result["rows"]), **result["winner"]} == recorded
    picture = ElementTree.parse(tmp_path / "t.svg")
    points = [
        tuple(map(float, point.split(",")))
        for line in picture.findall(".//{*}polyline")
        for point in line.get("points").split()
    ]
    winner = picture.find(".//{*}circle[@id='winner']")
    assert (float(winner.get("cx")), float(winner.get("cy"))) == max(
        points, key=lambda point: point[1]
    )
    assert re.search(r"L3\* boundary +-457.413", cli("trace", wine_model, wine).stdout)
    assert "from 0 to 40" in cli.error("trace", wine_model, wine, "--decision", 41)


def test_the_command_lists_each_rows_ball_as_python_does(cli, wine, tmp_path):
    flags = [
        "--without",
        "margin,sb",
        "--min-ball-size",
        4,
        "--scaling",
        "shared",
        "--class-weight",
        "balanced,2=3",
    ]
    cli("fit", wine, "-o", tmp_path / "m.json", "--membership", tmp_path / "rows.csv", *flags)
    table, rows = pd.read_csv(wine), pd.read_csv(tmp_path / "rows.csv")
    loaded = MDLGBClassifier.load(tmp_path / "m.json")
    assert (loaded.without, loaded.min_ball_size, loaded.scaling) == (("sb", "margin"), 4, "shared")
    assert loaded.class_weight == pytest.approx({1: 178 / 177, 2: 178 / 71, 3: 178 / 144})
    features = table.iloc[:, :-1]
    model = clone(loaded).fit(features, table["class"])
    assert (rows.line.tolist(), rows.ball.tolist()) == (
        list(range(2, 180)),
        model.membership_.tolist(),
    )
    np.testing.assert_allclose(rows.gap, model.gaps_, rtol=1e-12)
    result = cli.json("predict", tmp_path / "m.json", wine, "--apply", "--costs")
    assert (result["balls"], result["costs"]) == (
        model.apply(features).tolist(),
        model.coding_cost(features).tolist(),
    )
    assert cli.json("verify", wine, *flags[:6])["identical"]
    assert "the parts are M2" in cli.error("cv", wine, "--without", "M4")
    assert "no class" in cli.error("cv", wine, "--class-weight", "9=2")
    assert "would overwrite" in cli.error(
        "fit", wine, "-o", tmp_path / "n", "--membership", tmp_path / "n"
    )


def test_hostile_names_stay_text_in_csv_and_json(cli, hostile):
    rows = list(csv.reader(io.StringIO(cli("predict", *hostile, "--proba").stdout)))
    assert [row[0] for row in rows[1:5]] == [HOSTILE[0], "'=SUM(A1)", 'a,"b"', "-1"]
    assert {len(row) for row in rows} == {5}
    assert cli.json("predict", *hostile)["predictions"][:4] == HOSTILE


def test_hostile_names_stay_text_in_the_report(rendered, hostile):
    page = rendered(*hostile)
    assert not re.search("<script|<img", page)
    assert "<title>MDL-GBC report</title>" in page
    assert 'id="regions"' in page
    assert all(name in unescape(page) for name in HOSTILE)


def test_the_report_holds_every_ball_decision_and_row(rendered, wine, wine_model):
    page = rendered(wine_model, wine)
    assert re.search(r'id="balls".*?</g>', page)[0].count("<circle") == 22
    assert page.count("<summary>") == 19
    assert "59 rows: M2 by pca, saves 53.4" in page
    assert (
        sum(map(int, re.findall(r">(\d+)</td>", re.search(r'id="confusion".*?</table>', page)[0])))
        == 178
    )
    assert not re.search("src=|href=|url\\(", page)


def test_skins_report_is_small_enough(cli, rendered, real_data, tmp_path):
    cli("fit", real_data("paper/skin.csv"), "-o", tmp_path / "skin.json")
    assert rendered(tmp_path / "skin.json", real_data("paper/skin.csv")).count("<summary>") > 10000


def test_progress_shows_on_a_terminal_and_not_in_a_pipe(cli, tmp_path):
    # The reference takes its time over these.
    values = np.random.default_rng(0).normal(size=(4000, 6))
    np.savetxt(
        tmp_path / "data.csv",
        np.c_[values, values[:, 0] > 0],
        delimiter=",",
    )
    arguments = ["fit", tmp_path / "data.csv", "-o", tmp_path / "m.json", "--device", "reference"]
    assert cli(*arguments).stderr.count("\n") == 1
    terminal, end = pty.openpty()
    shown = b""
    with subprocess.Popen([cli.program, *arguments], stderr=end, stdout=subprocess.DEVNULL):
        os.close(end)
        with contextlib.suppress(OSError):  # How a terminal says that its other end has closed.
            while piece := os.read(terminal, 4096):
                shown += piece
    assert re.search(rb"\rgrowing +\[#* *\] +\d+%", shown)


@pytest.mark.parametrize(
    "command",
    [
        "fit",
        "predict",
        "evaluate",
        "cv",
        "verify",
        "inspect",
        "explain",
        "trace",
        "report",
        "devices",
    ],
)
def test_help_has_an_example(cli, command):
    assert f"\n  mdlgbc {command}" in cli(command, "--help").stdout
