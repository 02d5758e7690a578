"""Python and the command say alike when a column arrives unlike its training rows."""

import re

import numpy as np
import pandas as pd
import pytest
from mdlgbc import MDLGBClassifier, TableWarning

pytestmark = pytest.mark.filterwarnings("error::mdlgbc.TableWarning")


def customers(rows, seed):
    random = np.random.default_rng(seed)
    table = pd.DataFrame(
        {
            "rate": random.integers(20, 80, rows) / 100,
            "income": random.lognormal(7, 1, rows).round(),
            "bonus": np.where(random.random(rows) < 0.9, np.nan, random.normal(size=rows).round(2)),
            "colour": random.choice(["red", "green", "blue"], rows),
            "shop": [f"s{number}" for number in random.integers(0, 40, rows)],
            "since": pd.Timestamp(0) + pd.to_timedelta(random.integers(18000, 18700, rows), "D"),
        }
    )
    return table, (table.rate > 0.5) ^ (table.colour == "red")


LATER, _ = customers(150, seed=1)
CHANGES = {
    "'income' is missing in all of the rows": {"income": np.nan},
    "'rate' is missing in 80% of the rows": {"rate": LATER.rate.where(LATER.index < 30)},
    "'colour' is missing in all of the rows": {"colour": None},
    "'colour' holds none of the model's categories in 98% of the rows: it has such as 'x'": {
        "colour": LATER.colour.where(LATER.index < 3, "x")
    },
    "'rate' is far outside its training range of 0.2 to 0.79 in all": {"rate": 100 * LATER.rate},
    "'rate' is far outside .* such as 0.00": {"rate": LATER.rate / 100},
    "'income' is far outside": {"income": 100 * LATER.income},
    "'since' is far outside .* such as 1970-01-01": {"since": pd.Timestamp(0)},
}


@pytest.fixture(scope="module", params=[False, True], ids=["plain", "refined"])
def fitted(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("new_rows") / "model.json"
    model = MDLGBClassifier(refine=request.param, max_categories=10).fit(*customers(500, seed=0))
    model.save(path)
    return model, path


@pytest.mark.parametrize("words", CHANGES)
def test_a_changed_column_is_named(cli, fitted, words):
    (model, path), table = fitted, LATER.assign(**CHANGES[words])
    with pytest.warns(TableWarning, match=words) as caught:
        model.predict_proba(table)
    (warning,) = caught
    assert (warning.filename, str(warning.message).count("\n")) == (__file__, 0)
    assert str(warning.message) in cli("predict", path, "-", input=table.to_csv(index=False)).stderr


def test_ordinary_rows_raise_nothing_in_any_number_though_many_gaps_and_shops_are_rare(cli, fitted):
    model, path = fitted
    for size in (1, 3, 10, 30, 150):
        for first in range(0, 150, size):
            model.predict(LATER[first : first + size])
    model.predict(LATER.assign(since=LATER.since + pd.Timedelta(days=600)))
    notices = cli("predict", path, "-", input=LATER.to_csv(index=False)).stderr
    rare = sum(f"shop={shop}" not in model.feature_names_ for shop in LATER.shop)
    assert re.search(f"outside the commonest ones.*: {rare}\n", notices)
    assert "unseen" not in notices


def test_an_array_and_a_single_row_are_watched_too():
    values = LATER[["rate", "income"]].to_numpy()
    model = MDLGBClassifier().fit(values, values[:, 0] > 0.5)
    for rows in (values * [100, 1], [[45, 1000]]):
        with pytest.warns(TableWarning, match="column 1 is far outside"):
            model.predict(rows)


@pytest.mark.parametrize("marks", [[-3.4e38], [9.96921e36, -1e20], [1e300] * 150])
def test_a_mark_for_no_data_is_named_and_costs_a_refined_model_nothing(marks):
    values = np.random.default_rng(2).normal(size=(800, 2))
    labels, marked = values[:, 0] > 0.2, values[:400].copy()
    marked[: len(marks), 0] = marks
    for refine in (False, True):
        with pytest.warns(TableWarning) as caught:
            model = MDLGBClassifier(refine=refine).fit(marked, labels[:400])
        assert f"column 1 holds {marks[0]}, far from its other values" in str(caught[0].message)
    assert model.score(values[400:], labels[400:]) > 0.97
    with pytest.warns() if len(marks) > 2 else np.errstate():
        assert model.trace(marked, labels[:400]).single.size == model.tree_.size[0]
