"""A value means the same in whatever container and type it comes, or else it is refused."""

import csv
import datetime
import os
import random
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from mdlgbc import MDLGBClassifier, TableWarning

pytestmark = pytest.mark.filterwarnings("ignore:X does not have valid feature names")
TRIALS = int(os.environ.get("MDLGBC_TRIALS", "25"))
START = datetime.datetime(2021, 3, 13)
TOKYO = datetime.timezone(datetime.timedelta(hours=9))


def in_tokyo(moment):
    return moment.replace(tzinfo=datetime.UTC).astimezone(TOKYO)


#: For each column: how to draw a value, and the other types that it may come as.
COLUMNS = {
    "density": (lambda draw: draw(1000, 3000) / 1000, [lambda x: Decimal(str(x)), np.float64]),
    "count": (lambda draw: draw(0, 5000), [float, Decimal, np.int16]),
    "owner": (lambda draw: draw(0, 1) == 1, [np.bool_, int]),
    "site": (lambda draw: ["north", "south", "2"][draw(0, 2)], [np.str_, str.encode]),
    "store": (lambda draw: 2**60 + draw(0, 3), [np.int64, Decimal]),
    "seen": (
        lambda draw: START + datetime.timedelta(minutes=draw(0, 10**6)),
        [pd.Timestamp, np.datetime64, in_tokyo],
    ),
    "born": (lambda draw: START.date() - datetime.timedelta(draw(0, 9000)), [pd.Timestamp]),
    "opens": (lambda draw: datetime.time(draw(0, 23), draw(0, 59)), []),
    "wait": (
        lambda draw: datetime.timedelta(minutes=draw(-3000, 90_000)),
        [pd.Timedelta, np.timedelta64],
    ),
}


class Trial:
    """Some of those columns, with gaps, in a table whose text has either decimal mark."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.names = self.random.sample(list(COLUMNS), self.random.randint(2, 6))
        self.mark = self.random.choice(".,")
        self.training, self.rows = self.draw(60), self.draw(self.random.choice([1, 3, 20]))

    def draw(self, count):
        return {
            name: [
                None if self.random.random() < 0.1 else COLUMNS[name][0](self.random.randint)
                for _ in range(count)
            ]
            for name in self.names
        }

    def text(self, value):
        if isinstance(value, float):
            return f"{value:.4f}".replace(".", self.mark)
        if isinstance(value, datetime.timedelta):
            return str(self.random.choice([value, pd.Timedelta(value)]))
        return "" if value is None else str(value)

    def write(self, path, columns, labels=()):
        cells = {name: map(self.text, values) for name, values in columns.items()}
        cells |= {"class": labels} if labels else {"note": ["x"] * len(columns[self.names[0]])}
        with path.open("w", newline="") as file:
            writer = csv.writer(file, delimiter=";")
            writer.writerows([list(cells), *zip(*cells.values(), strict=True)])
        return path

    def retyped(self, name, is_mixed):
        """A column with each value in a type of its own, or all in one."""
        kinds = [lambda x: x, self.text, *COLUMNS[name][1]]
        kinds = kinds if is_mixed else [self.random.choice(kinds)]
        gaps = [None, np.nan, pd.NA, pd.NaT, "", "NA"] if is_mixed else [None]
        return [
            self.random.choice(gaps) if value is None else self.random.choice(kinds)(value)
            for value in self.rows[name]
        ]

    def containers(self):
        mixed = {name: self.retyped(name, is_mixed=True) for name in self.names}
        rows = [list(row) for row in zip(*mixed.values(), strict=True)]
        yield "lists", rows
        yield "an array of objects", np.array(rows, dtype=object)
        yield "pandas of objects", pd.DataFrame(mixed, dtype=object)
        yield "pandas of categories", pd.DataFrame(self.rows, dtype=object).astype("category")
        arrays = {}
        for name in self.names:
            try:
                arrays[name] = pa.array(self.retyped(name, is_mixed=False))
            except (pa.ArrowException, TypeError):  # Arrow lacks some of NumPy's scalars.
                arrays[name] = pa.array(self.rows[name])
        table = pa.table(arrays)
        yield "Arrow", table
        yield "polars", pl.from_arrow(table)
        yield "pandas with Arrow types", table.to_pandas(types_mapper=pd.ArrowDtype)
        yield "pandas", table.to_pandas(integer_object_nulls=True)


@pytest.mark.filterwarnings("ignore::mdlgbc.TableWarning")
@pytest.mark.parametrize("seed", range(TRIALS))
def test_the_same_rows_get_the_same_probabilities_in_any_container(cli, tmp_path, seed):
    trial, path = Trial(seed), tmp_path / "model.json"
    labels, refine = trial.random.choices("ab", k=60), seed % 4 == 0
    if seed % 2:
        data = trial.write(tmp_path / "train.csv", trial.training, labels)
        cli("fit", data, "-o", path, "--fill-down", "none")
    else:
        MDLGBClassifier(refine=refine).fit(pl.DataFrame(trial.training), labels).save(path)
    rows = trial.write(tmp_path / "rows.csv", trial.rows)
    expected = cli.json("predict", path, rows, "--proba", "--fill-down", "none")["probabilities"]
    model = MDLGBClassifier.load(path)
    for name, table in trial.containers():
        np.testing.assert_allclose(model.predict_proba(table), expected, atol=1e-9, err_msg=name)


@pytest.fixture(scope="module")
def comma_model(cli, tmp_path_factory):
    """Densities from 1,00 to 2,97, of which those from 2 up are heavy."""
    path = tmp_path_factory.mktemp("commas") / "model.json"
    rows = (f"{1 + i / 30:.2f};{'ns'[i % 2]};{'heavy' if i >= 30 else 'light'}" for i in range(60))
    cli("fit", "-", "-o", path, input="density;site;label\n" + "\n".join(rows).replace(".", ","))
    return path


def test_a_number_is_never_read_by_the_models_decimal_mark(comma_model):
    model = MDLGBClassifier.load(comma_model)
    for value in (1.125, Decimal("1.125"), np.float32(1.125)):
        assert model.predict([[value, "n"], ["2,5", "n"]]).tolist() == ["light", "heavy"]


def test_a_text_that_only_the_models_decimal_mark_settles_gets_a_notice(cli, comma_model):
    notices = cli("predict", comma_model, "-", input="density,site\n1.125,n\n").stderr
    assert "'1.125' is read as 1125" in notices
    settled = cli("predict", comma_model, "-", "--decimal", "point", input="density,site\n1.125,n")
    assert (settled.stdout.split()[1], "read as" in settled.stderr) == ("light", False)


def test_a_value_of_another_kind_is_refused():
    model = MDLGBClassifier().fit([["5 kg", 20], ["7 kg", 30]], [0, 1])
    for row, words in {
        (datetime.timedelta(1), 20): "numbers in 's', where the model has numbers in 'kg'",
        (5, START): "'2021-03-13 00:00:00' is not a number",
        (5, "true"): "'true' is not a number",
    }.items():
        with pytest.raises(ValueError, match=words):
            model.predict([list(row)])


SIZES = np.random.default_rng(0).normal(size=120)
LABELS = SIZES > 0.3


def test_a_type_of_categories_keeps_many_values_and_one_named_na():
    table = pd.DataFrame(
        {"shop": [f"s{i % 70}" for i in range(120)], "area": ["NA", "EU", None] * 40}
    )
    names = (
        MDLGBClassifier().fit(table.astype("category").assign(size=SIZES), LABELS).feature_names_
    )
    assert (len(names), list(names[-3:])) == (73, ["area=EU", "area=NA", "size"])


def test_a_masked_value_is_a_gap():
    values = np.c_[np.where(np.arange(120) % 5, SIZES, 1e20), SIZES**2]
    masked = np.ma.masked_equal(values, 1e20)
    expected = (
        MDLGBClassifier().fit(masked.filled(np.nan), LABELS).coding_cost(masked.filled(np.nan))
    )
    for table in (masked, masked.astype(object)):
        np.testing.assert_array_equal(
            MDLGBClassifier().fit(table, LABELS).coding_cost(table), expected
        )


def test_pandas_index_is_no_feature_wherever_it_has_become_a_column():
    order = np.argsort(SIZES)[np.random.default_rng(1).permutation(120)]
    table, labels = pd.DataFrame({"size": SIZES, "square": SIZES**2}).iloc[order], LABELS[order]
    expected = MDLGBClassifier().fit(table, labels).coding_cost(table)
    for stored in (
        pa.table(table),
        pa.RecordBatch.from_pandas(table),
        pa.table(table.rename_axis("key")),
        pl.from_arrow(pa.table(table)),
    ):
        model = MDLGBClassifier().fit(stored, labels)
        for later in (stored, table):
            np.testing.assert_array_equal(model.coding_cost(later), expected)
    for name in ("index", "Unnamed: 0", "__index_level_0__"):
        with pytest.warns(TableWarning, match="is left out: it numbers the rows"):
            model = MDLGBClassifier().fit(table.reset_index(names=name), labels)
        assert list(model.feature_names_) == ["size", "square"]


def test_columns_with_integer_names_are_matched_or_else_doubted(tmp_path):
    table = pd.DataFrame({10: SIZES, 20: SIZES**2 / 2})
    model = MDLGBClassifier().fit(table, LABELS)
    np.testing.assert_array_equal(model.coding_cost(table[[20, 10]]), model.coding_cost(table))
    model.save(tmp_path / "m.json")
    with pytest.warns(TableWarning) as caught:
        MDLGBClassifier.load(tmp_path / "m.json").predict(table[[20, 10]])
    assert "out of order" in str(caught[0].message)
    model.fit(table[[20, 10]], LABELS)
    with pytest.warns(TableWarning, match="which a model file does not hold"):
        model.save(tmp_path / "m.json")
