"""Every number on the report, worked out again from the rows, the model and `predict_proba`."""

import json
import re
from functools import cached_property
from html import unescape

import numpy as np
import pandas as pd
import pytest
from mdlgbc import MDLGBClassifier
from sklearn import metrics


def text_of(html):
    return unescape(re.sub("<[^>]*>", "", html)).strip()


def cells_of(html):
    """The first table's cells, row by row, without the bars."""
    table = re.sub("<td class=bar>.*?</b>", "", html.split("</table>")[0])
    rows = table.split("<tr")[1:]
    return [[text_of(cell) for cell in re.split("<t[dh][^>]*>", row)[1:]] for row in rows]


def shows(text, value):
    """Whether the text is the value, rounded to the text's last digit."""
    digits = text.removesuffix("%")
    value = value if digits == text else 100 * value
    return abs(float(digits) - value) <= 0.5001 * 10 ** -len(digits.partition(".")[2])


class Report:
    def __init__(self, cli, model, data, page):
        cli("report", model, data, "-o", page)
        self.html, self.model = page.read_text(), MDLGBClassifier.load(model)
        self.medians = {
            c["name"]: c.get("missing") for c in json.loads(model.read_text())["columns"]
        }
        self.inspected = cli.json("inspect", model)
        self.X = pd.read_csv(data, na_values="?")
        self.y = self.X.pop(self.X.columns[-1]).astype(str)
        self.classes = [str(label) for label in self.model.classes_]

    @cached_property
    def probabilities(self):
        return pd.DataFrame(self.model.predict_proba(self.X), columns=self.classes)

    @property
    def predicted(self):
        return self.probabilities.idxmax(axis=1)

    def part(self, name):
        return self.html.split(f"id={name}>")[1].removeprefix("<h2>").split("<h2>")[0]

    def categories(self, column):
        """As the model knows them."""
        known = [name.removeprefix(f"{column}=") for name in self.model.feature_names_]
        return self.X[column].astype(str).where(lambda x: x.isin(known), "missing/rare")

    def meets(self, condition):
        name, rest = condition.split(" ", 1)
        if end := re.fullmatch(r"is at (least|most) (-?[\d.]+)", rest):
            values = self.X[name].fillna(self.medians[name])
            return values >= float(end[2]) if end[1] == "least" else values <= float(end[2])
        if ends := re.fullmatch(r"(?:from |is )?(-?[\d.]+)(?: to (-?[\d.]+))?", rest):
            return (
                self.X[name]
                .fillna(self.medians[name])
                .between(float(ends[1]), float(ends[2] or ends[1]))
            )
        listed = re.sub(r" or (?!.* or )", ", ", rest).removeprefix("is ")
        return self.categories(name).map(
            lambda x: f", {x}, " in f", {listed}, " or rest == f"is {x}"
        )


@pytest.fixture(scope="module", params=["refined loans", "wine"])
def report(request, cli, root, wine, wine_model, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    if request.param == "wine":
        return Report(cli, wine_model, wine, folder / "page.html")
    header, *lines = (root / "examples/loans.csv").read_text().splitlines(keepends=True)
    (folder / "train.csv").write_text(header + "".join(lines[:600]))
    (folder / "test.csv").write_text(header + "".join(lines[600:]))
    cli("fit", folder / "train.csv", "--refine", "-o", folder / "model.json")
    return Report(cli, folder / "model.json", folder / "test.csv", folder / "page.html")


def test_the_opening_scores(report):
    counts = re.findall(r"\d+(?= (?:row|col))", report.part("rows-and-columns"))
    assert counts == [
        str(n) for n in (report.inspected["rows"], len(report.inspected["columns"]), len(report.y))
    ]
    accuracy, majority = re.findall(r"[\d.]+%", text_of(report.part("scores")))[:2]
    assert shows(accuracy, np.mean(report.predicted == report.y))
    assert shows(majority, report.y.value_counts(normalize=True).max())
    for label, rows, right in cells_of(report.part("scores"))[1:]:
        assert int(rows) == sum(report.y == label)
        assert shows(right, np.mean(report.predicted[report.y == label] == label))


def test_the_first_screen_has_no_jargon(report):
    opening = text_of(report.html.split("</style>")[1].split("id=curves")[0]).lower()
    assert not re.findall(r"\b(?:nats?|balls?|recall|f1|refined|sharpness|members?|mdl)\b", opening)


def test_the_columns_shares_and_class_means(report):
    importances = pd.Series(report.model.feature_importances_, report.model.column_names_)
    header, *rows = cells_of(report.part("columns"))
    assert [row[0] for row in rows] == importances.nlargest(len(rows)).index.tolist()
    for name, share, *marks in rows:
        assert shows(share, importances[name])
        for heading, mark in zip(header[3:], marks, strict=True):
            own = report.X[name][report.y == heading.removeprefix("in ")]
            if category := re.fullmatch(r"(.*?)(\.\.\.)? \((\d+%)\)", mark):
                has = own.str.startswith(category[1]) if category[2] else own == category[1]
                assert shows(category[3], has.mean())
            else:
                assert float(mark) == pytest.approx(own.mean(), rel=0.005)


def test_the_probabilities_along_each_column(report):
    step = re.search(r"one row in (\d+)", report.part("curves"))
    sample = report.X[:: int(step[1]) if step else 1]
    charts = report.part("curves").split("<h3>")[1:]
    assert len(charts) >= 4
    for chart in charts:
        start = text_of(chart.split("</h3>")[0]).removesuffix("...")
        name = min((name for name in sample if name.startswith(start)), key=len)
        points = [
            (float(value), unescape(label), share)
            for value, label, share in re.findall(r"<title>at (.*?), (.*?): (.*?)<", chart)
        ]
        labels = [text_of(span) for span in re.findall("<span>(.*?)</span>", chart)]
        for title, row in zip(re.findall("title='(.*?)'", chart), cells_of(chart), strict=True):
            value = None if title in ("missing", "missing/rare") else unescape(title)
            points += [(value, *cell) for cell in zip(labels, row[1:], strict=True)]
        assert len(points) > 1
        values = list({point[0] for point in points})
        changed = pd.concat([sample.assign(**{name: value}) for value in values])
        means = report.model.predict_proba(changed).reshape(len(values), len(sample), -1).mean(1)
        for value, label, share in points:
            assert shows(share, means[values.index(value), report.classes.index(label)])


def test_the_groups(report):
    groups = cells_of(report.part("main-groups"))[1:]
    assert {group[1] for group in groups} == set(report.classes)
    for _, label, rule, fitting, expected, purity, base, coverage in groups:
        fits = np.all([report.meets(condition) for condition in rule.split("; ")], axis=0)
        assert int(fitting) == fits.sum()
        assert shows(expected, report.probabilities[label][fits].mean())
        assert shows(purity, np.mean(report.y[fits] == label))
        assert shows(base, np.mean(report.y == label))
        assert shows(coverage, fits[report.y == label].mean())
        # Each rule tells its class from the others, both for the model and in truth.
        assert report.probabilities[label][fits].mean() > report.probabilities[label].mean() + 0.1
        assert np.mean(report.y[fits] == label) > np.mean(report.y == label) + 0.1


def test_the_further_scores(report):
    loss, auc, f1 = cells_of(report.part("further-scores"))
    truth, probabilities = report.y.map(report.classes.index), report.probabilities.to_numpy()
    assert shows(loss[1], metrics.log_loss(truth, probabilities))
    shares = np.bincount(truth) / len(truth)
    assert shows(loss[2].split()[-1].rstrip("."), -shares @ np.log(shares))
    scores = probabilities[:, 1] if len(shares) == 2 else probabilities
    assert shows(auc[1], metrics.roc_auc_score(truth, scores, multi_class="ovr"))
    assert shows(f1[1], metrics.f1_score(report.y, report.predicted, average="macro"))
    counts = [[int(cell) for cell in row[1:]] for row in cells_of(report.part("confusion"))[1:]]
    assert (
        counts
        == metrics.confusion_matrix(report.y, report.predicted, labels=report.classes).tolist()
    )


def test_the_calibration(report):
    name = unescape(re.search("probability of (.*?)<", report.part("calibration"))[1])
    is_binary = name in report.classes
    predicted = report.probabilities[name] if is_binary else report.probabilities.max(axis=1)
    observed = report.y == (name if is_binary else report.predicted)
    bands = pd.DataFrame({"p": predicted, "o": observed}).groupby(
        (10 * predicted).astype(int).clip(0, 9)
    )
    dots = re.findall(r"(\d+) rows?: (\S+) predicted, (\S+) observed", report.part("calibration"))
    for (rows, said, seen), (_, band) in zip(dots, bands, strict=True):
        assert int(rows) == len(band)
        assert shows(said, band.p.mean())
        assert shows(seen, band.o.mean())


def test_the_trees_and_the_balls(report):
    tree, balls = report.model.tree_.to_frame(), report.model.balls_
    for label, *counts, saved in cells_of(report.part("classes"))[1:]:
        own = tree[tree["class"].astype(str) == label]
        wins = [sum(own.model == name) for name in ("M1", "M2", "M3")]
        assert [*map(int, counts)] == [own["size"].max(), wins[0], own.depth.max(), *wins]
        assert shows(saved, sum(own.single_length - own.length))
    dots = re.findall(r"<title>(.*?): (\d+) rows, risk ([\d.]+)<", report.html.split("id=risk")[1])
    known = zip(balls.class_index, balls.size, balls.boundary_risk, strict=True)
    assert {(unescape(label), *rest) for label, *rest in dots} <= {
        (report.classes[k], str(size), f"{risk:.2f}") for k, size, risk in known
    }
    assert len(dots) == min(len(balls.size), 1200)


def test_only_classes_have_colours(report):
    badges = set(re.findall(r"<i style='background:(#\w{6})'", report.html))
    assert len(badges) == len(report.classes)
    others = set(re.findall(r"(?<!&)#[0-9a-f]{3,6}\b|(?:rgba|hsl)\(.*?\)", report.html)) - badges
    assert all(re.match(r"#(\w)\1\1$|#(\w\w)\2\2|rgba\(0,0,0|hsl\(0,0%", grey) for grey in others)
