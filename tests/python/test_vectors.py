"""Refined models of tables with many categories, and with gaps that say something."""

import pickle

import numpy as np
import pandas as pd
import pytest
from mdlgbc import MDLGBClassifier

SHOPS = 150


@pytest.fixture(scope="module")
def sales():
    """Even shops sell, unless the income is missing. The last fifty shops have the fewest rows."""
    random = np.random.default_rng(0)
    shop = np.r_[np.arange(8 * SHOPS) % SHOPS, np.arange(SHOPS - 50)]
    income = np.where(random.random(len(shop)) < 0.15, np.nan, random.integers(20, 25, len(shop)))
    table = pd.DataFrame({"shop": [f"s{k}" for k in shop], "income": income})
    return table, np.where((shop % 2 == 0) & ~np.isnan(income), "yes", "no")


@pytest.fixture(scope="module")
def model(sales):
    return MDLGBClassifier(refine=True).fit(*sales)


def test_every_category_counts_unless_there_is_a_cap(sales, model):
    rare = pd.DataFrame({"shop": [f"s{k}" for k in range(100, SHOPS)], "income": 22})
    assert list(model.predict(rare)) == ["yes", "no"] * 25
    capped = MDLGBClassifier(refine=True, max_categories=100).fit(*sales)
    assert len(np.unique(capped.coding_cost(rare), axis=0)) == 1
    assert any("commonest 100 of its 150" in notice for notice in capped.notices_)


def test_a_gap_is_not_the_median_and_an_unseen_category_is_neither_kind(model):
    rows = pd.DataFrame({"shop": ["s0", "s0", "s1", "new"], "income": [22, None, 22, 22]})
    even, gap, odd, unseen = model.predict_proba(rows)[:, 1]
    assert max(gap, odd) < 0.1 < 0.9 < even
    assert odd < unseen < even


def test_explanations_name_rare_categories_and_gaps(model):
    rows = pd.DataFrame({"shop": ["s148", "s149"], "income": [None, 22]})
    for row, (column, value) in enumerate([("income", "missing"), ("shop", "s149")]):
        found = model.explain(rows, row)
        lines = found.to_frame()
        assert (lines.index[0], lines.value.iloc[0]) == (column, value)
        lead = abs(np.diff(model.coding_cost(rows)[row])[0])
        assert found.baseline + lines.contribution.sum() == pytest.approx(lead)


def test_balls_are_described_truly_by_the_tables_own_features(sales, model):
    assert list(model.feature_names_[99:]) == [
        "shop=s99",
        "income",
        "rare shop",
        "income is missing",
    ]
    gaps = sales[0].income.isna().groupby(model.membership_).mean()
    np.testing.assert_allclose(model.balls_.center[:, -1], gaps, atol=1e-3)
    said = ["income is missing" in text for text in model.balls_.description]
    assert any(said)
    assert (gaps[said] == 1).all()


def test_the_command_a_file_and_a_pickle_give_the_same_costs(cli, sales, model, tmp_path):
    table, labels = sales
    data, path = tmp_path / "sales.csv", tmp_path / "model.json"
    table.assign(label=labels).to_csv(data, index=False)
    cli("fit", data, "--refine", "-o", path)
    costs = cli.json("predict", path, data, "--costs")["costs"]
    loaded = MDLGBClassifier.load(path)
    for other in (model, loaded, pickle.loads(pickle.dumps(model))):
        np.testing.assert_array_equal(other.coding_cost(table), costs)
    dummies = pd.get_dummies(table[:100], prefix_sep="=")[loaded.feature_names_in_]
    np.testing.assert_array_equal(loaded.coding_cost(dummies), costs[:100])


def test_the_papers_rule_has_neither_rare_categories_nor_learned_gaps(sales):
    plain = MDLGBClassifier().fit(*sales)
    assert list(plain.feature_names_[99:]) == ["shop=s99", "income"]
    rows = pd.DataFrame({"shop": ["s148", "new"], "income": [None, 22]})
    np.testing.assert_array_equal(*plain.coding_cost(rows))
