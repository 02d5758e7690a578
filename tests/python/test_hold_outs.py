"""Copies, groups and validation rows, in Python and in the command."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
import sklearn
from mdlgbc import MDLGBClassifier
from sklearn.metrics import log_loss
from sklearn.model_selection import GroupKFold, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler


def noisy(rows, seed):
    """The label is 1 with a chance that follows the first of six numbers."""
    random = np.random.default_rng(seed)
    X = random.normal(size=(rows, 6))
    return X, (random.logistic(size=rows) < X[:, 0]).astype(int)


X, y = noisy(300, 0)
X_NEW, Y_NEW = noisy(3000, 1)
SNAPSHOTS = np.tile(X, (4, 1)) + np.random.default_rng(2).normal(0, 0.01, (1200, 6))
CUSTOMERS = np.tile(np.arange(300), 4)


def refined(*data, **more):
    return MDLGBClassifier(refine=True, n_jobs=1).fit(*data, **more)


def loss(model):
    return log_loss(Y_NEW, model.predict_proba(X_NEW))


def saved(model, path):
    model.save(path)
    return path.read_text()


@pytest.fixture(scope="module")
def plain_loss():
    return loss(refined(X, y))


@pytest.fixture(scope="module")
def loans(root):
    return pd.read_csv(root / "examples/loans.csv")[:300].drop(columns="id")


@pytest.mark.parametrize("times", [2, 3])
def test_listing_each_row_again_does_no_harm(plain_loss, times):
    assert loss(refined(np.tile(X, (times, 1)), np.tile(y, times))) < 1.03 * plain_loss


def test_listing_each_row_again_does_not_make_real_repeats_look_sure():
    def loss_of(times):
        rows, new = X[:, :2].round(1), X_NEW[:, :2].round(1)
        model = refined(np.tile(rows, (times, 1)), np.tile(y, times))
        return log_loss(Y_NEW, model.predict_proba(new))

    assert loss_of(3) < 1.03 * loss_of(1)


def test_related_rows_do_no_harm_once_their_groups_are_given(plain_loss):
    assert loss(refined(SNAPSHOTS, np.tile(y, 4), groups=CUSTOMERS)) < 1.03 * plain_loss
    assert loss(refined(SNAPSHOTS, np.tile(y, 4))) > 1.3 * plain_loss


@pytest.mark.parametrize("count", [2, 3, 7])
def test_a_few_large_groups_still_give_a_good_model(plain_loss, count):
    assert loss(refined(X, y, groups=np.arange(300) % count)) < 1.05 * plain_loss


def test_columns_that_describe_a_group_do_not_make_its_rows_copies():
    def visits(sites, each, seed):
        rows, labels = noisy(sites * each, seed)
        rows[:, 1:] = np.repeat(rows[:sites, 1:], each, axis=0)
        return rows, labels ^ (np.abs(rows[:, 0]) > 1.5)

    (rows, labels), (new, truth) = visits(10, 150, 0), visits(500, 4, 1)
    grouped, plain = (
        log_loss(truth, refined(rows, labels, groups=groups).predict_proba(new))
        for groups in (np.arange(1500) // 150, None)
    )
    assert grouped < 1.05 * plain


@pytest.mark.parametrize(("values", "weighs"), [(150, False), (8, False), (40, True)])
def test_real_repeats_are_still_learned(values, weighs):
    # Each value has a label of its own, which its neighbours say nothing about.
    random = np.random.default_rng(0)
    labels, rows = random.permutation(values) % 2, random.integers(values, size=900)
    model = refined(rows[:, None], labels[rows], random.uniform(1, 2, 900) if weighs else None)
    assert log_loss(labels[rows], model.predict_proba(rows[:, None])) < 0.1


def test_groups_may_be_of_any_type_and_rows_in_any_order(tmp_path):
    groups, path = np.arange(300) // 3, tmp_path / "m.json"
    expected = saved(refined(X, y, groups=groups), path)
    assert expected != saved(refined(X, y), path)
    names = [f"shop {k}" for k in groups]
    for given in (names, pd.Series(names, dtype="category"), pl.Series(names), groups / 2):
        assert saved(refined(X, y, groups=given), path) == expected
    assert saved(refined(X[::-1], y[::-1], groups=groups[::-1]), path) == expected
    weights = np.r_[np.zeros(5), np.full(300, 2.0)]
    padded = np.r_[X[:5], X], np.r_[y[:5], y], weights
    assert saved(refined(*padded, groups=np.r_[groups[:5], groups]), path) == expected


@pytest.mark.parametrize(
    ("groups", "words"),
    [
        ([1, 2], r"shape \(2,\), but there are 300"),
        ([*"ab" * 149, "a", np.nan], "missing values: 1, the first at position 299"),
        (np.r_[np.nan, np.arange(299)], "missing values: 1"),
        (np.ma.masked_equal(np.arange(300), 7), "position 7"),
        ([1, "a"] * 150, "of one type"),
        (np.zeros(300), "too few to hold any out"),
        (y, "too few to hold any out"),
    ],
)
def test_bad_groups_are_refused(groups, words):
    with pytest.raises(ValueError, match=words):
        refined(X, y, groups=groups)


def test_scikit_learn_routes_groups_to_the_splitter_and_the_fit():
    groups, folds = np.arange(300) // 3, GroupKFold(2)
    with sklearn.config_context(enable_metadata_routing=True):
        pipeline = make_pipeline(StandardScaler(), MDLGBClassifier(refine=True, n_jobs=1))
        found = cross_validate(
            pipeline, X, y, cv=folds, params={"groups": groups}, return_estimator=True
        )
    train, _ = next(folds.split(X, y, groups))
    scaler = StandardScaler().fit(X[train])
    expected = refined(scaler.transform(X[train]), y[train], groups=groups[train])
    assert np.array_equal(
        found["estimator"][0].predict_proba(X), expected.predict_proba(scaler.transform(X))
    )


def test_scikit_learn_routes_an_eval_set_on_request():
    with sklearn.config_context(enable_metadata_routing=True):
        model = MDLGBClassifier(refine=True, n_jobs=1).set_fit_request(eval_set=True)
        pipeline = make_pipeline(model).fit(X, y, eval_set=(X_NEW, Y_NEW))
    assert loss(pipeline) == loss(refined(X, y, eval_set=(X_NEW, Y_NEW)))


def test_an_eval_set_calibrates_the_model_and_is_not_trained_on(plain_loss):
    rows, labels = noisy(600, 3)
    # Without its groups this table fools the fit, and the validation rows can only take back its
    # confidence: down to about the loss of knowing nothing.
    assert loss(refined(SNAPSHOTS, np.tile(y, 4), eval_set=(rows, labels))) < 1.02 * np.log(2)
    model = refined(SNAPSHOTS, np.tile(y, 4), groups=CUSTOMERS, eval_set=(rows, labels))
    assert loss(model) < 1.03 * plain_loss
    assert model.balls_.size.sum() == len(model.membership_) == 1200
    assert model.feature_importances_.argmax() == 0
    # Wrong labels there can only make it unsure. Training on them would turn it round.
    misled = refined(X, y, eval_set=(X_NEW, 1 - Y_NEW))
    assert misled.refinement_.sharpness < 0.1
    assert misled.score(X_NEW, Y_NEW) > 0.55


def test_an_eval_set_is_read_as_rows_to_predict_are(loans, tmp_path):
    train, test, path = loans[:200], loans[200:], tmp_path / "m.json"

    def fit(eval_set):
        return saved(refined(train.iloc[:, :-1], train.outcome, eval_set=eval_set), path)

    rows, labels = test.iloc[:, :-1], test.outcome
    expected = fit((rows, labels))
    assert expected != fit(None)
    assert fit([(rows[::-1], labels[::-1])]) == expected
    assert fit((pl.from_pandas(rows), labels.tolist())) == expected


def test_an_eval_set_may_lack_a_class_and_hold_any_finite_value():
    rows = np.r_[X_NEW[Y_NEW == 1][:50], np.full((1, 6), 1e308), np.full((1, 6), -1e308)]
    assert np.isfinite(loss(refined(X, y, eval_set=(rows, np.ones(52)))))


@pytest.mark.parametrize(
    ("eval_set", "words"),
    [
        (X_NEW, "one pair"),
        ([(X, y), (X, y)], "one pair"),
        ((X[:, :5], y), "eval_set: X has 5 features"),
        ((X, y[:7]), "validation rows: there are 300 rows but 7 labels"),
        ((X, y + 1), "validation rows: no training row has the label '2'"),
        ((X, np.where(y, np.nan, 0)), "eval_set: y contains NaN"),
    ],
)
def test_a_bad_eval_set_is_refused(eval_set, words):
    with pytest.raises(ValueError, match=words):
        refined(X, y, eval_set=eval_set)


def test_an_eval_set_that_is_idle_or_in_other_units_is_warned_of():
    with pytest.warns(UserWarning, match="does nothing without refine"):
        MDLGBClassifier().fit(X, y, eval_set=(X, y))
    with pytest.warns(UserWarning, match="column 2 is far outside its training range"):
        refined(X, y, eval_set=(X_NEW * [1, 1000, 1, 1, 1, 1], Y_NEW))


def test_the_command_fits_what_python_does(cli, loans, tmp_path):
    table = loans.assign(branch=[f"b{k // 4}" for k in range(300)])
    train, test, model = tmp_path / "train.csv", tmp_path / "test.csv", tmp_path / "m.json"
    table[:200].to_csv(train, index=False)
    loans[200:].iloc[:, ::-1].to_csv(test, index=False)
    rows, labels = loans.iloc[:, :-1], loans.outcome
    for flags, more in (
        ([], {}),
        (["--validation", test], {"eval_set": (rows[200:], labels[200:])}),
    ):
        printed = cli("fit", train, "--refine", "--groups", "branch", "-o", model, *flags)
        assert "groups from column" in printed.stderr
        expected = refined(rows[:200], labels[:200], groups=table.branch[:200], **more)
        assert np.array_equal(
            MDLGBClassifier.load(model).coding_cost(rows), expected.coding_cost(rows)
        )
    assert "overwrite" in cli.error("fit", train, "--refine", "--validation", test, "-o", test)
    assert "does nothing" in cli("fit", train, "--validation", test, "-o", model).stderr


def test_cv_tells_of_copies_and_keeps_groups_together(cli, tmp_path):
    path = tmp_path / "twice.csv"
    once = pd.DataFrame(X).add_prefix("x").assign(customer=np.arange(300), label=y)
    pd.concat([once, once]).to_csv(path, index=False)
    flags = ["--min-ball-size", 1, "--folds", 5]
    fooled = cli.json("cv", path, "--ignore", "customer", *flags)
    assert 420 < fooled["rows_with_copies"] < 540  # Four copies in five land in another fold.
    assert f"{fooled['rows_with_copies']} of 600" in cli("cv", path, *flags).stderr
    honest = cli.json("cv", path, "--groups", "customer", *flags)
    assert (honest["rows_with_copies"], honest["features"]) == (0, 6)
    assert honest["accuracy"] < 0.72
    assert "301 folds of 300 groups" in cli.error(
        "cv", path, "--groups", "customer", "--folds", 301
    )


def test_the_command_refuses_groups_that_are_missing_or_the_label(cli, tmp_path):
    path = tmp_path / "gap.csv"
    path.write_text("x,g,label\n1,a,p\n2,,q\n3,b,p\n4,b,q\n")
    assert "line 3, column 2 ('g'): the group is missing" in cli.error("cv", path, "--groups", "g")
    assert "both the label" in cli.error("cv", path, "--groups", "label", "--label", "label")
    assert "--groups" in cli.error("cv", path, "--groups", "shop")
