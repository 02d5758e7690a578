"""Small made-up files, each of which stands for a kind of fault in the files that people have."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

FOLDER = Path(__file__).parents[1] / "fixtures/awkward"
BASE = pd.read_csv(FOLDER / "base.csv")


@pytest.fixture
def fit(cli, tmp_path):
    """Fits a file with flags, and returns the model and the notices."""

    def run(command):
        result = cli("fit", *command.split(), "-o", tmp_path / "m.json", cwd=FOLDER)
        return json.loads((tmp_path / "m.json").read_text()), result.stderr

    return run


def shape(model):
    rows = sum(entry["decisions"][0]["size"] for entry in model["classes"])
    return rows, len(model["minimum"]), len(model["classes"])


@pytest.mark.parametrize(
    "command",
    [
        "arff_blanks.arff",
        "arff_comment_brace.arff",
        "arff_multiline.arff",
        "arff_sparse_escaped.arff",
        "arff_sparse_weights.arff",
        "arff_tabs.arff",
        "arff_trailing_comma.arff",
        "arff_weights.arff",
        "base.csv.bz2",
        "base.csv.zip",
        "base.tar.gz",
        "base.xlsx",
        "gz_garbage.csv.gz",
        "hash_header.csv",
        "header_two_rows.csv",
        "keel_inputs.dat",
        "numpy_header.csv",
        "orange.tab",
        "r_rownames.txt",
        "sklearn_count_line.csv",
        "svm_count_header.txt",
        "svm_precomputed.txt",
        "svm_weight.txt",
    ],
)
def test_the_base_table_is_found_in(fit, command):
    model, _ = fit(command)
    assert shape(model) == (60, 2, 2)
    features = BASE[["a", "b"]]
    np.testing.assert_allclose(model["minimum"], features.min())
    np.testing.assert_allclose(
        model["variance"], (features / np.ptp(features, axis=0)).var(ddof=0), 1e-6
    )


# The rows, features and classes, and words of the notices.
READ = {
    "point_in_comma.csv": (60, 2, 2, "line 11"),
    "hash_space.csv": (60, 6, 2, "commas, header;"),
    "ditto.tsv": (60, 4, 2, "from line 12"),
    "numpy_header_first.csv": (60, 2, 2, "label in column 1 ('label')"),
    "hash_header.csv --header yes": (60, 2, 2, "label in column 3 ('class')"),
    "header_years.csv": (60, 3, 2, "commas, header;"),
    "label_NA_region.csv": (60, 2, 3, "3 classes"),
    "label_null_class.csv": (40, 2, 2, "--not-na=null"),
    "label_null_class.csv --not-na=null": (60, 2, 3, "3 classes"),
    "label_second_train.csv": (60, 5, 2, "guessed that the label is column 2 ('Survived')"),
    "label_first_species.csv": (60, 3, 2, "could also be column 4 ('year'); --label"),
    "label_first_letters.data": (60, 9, 2, "label in column 1"),
    "label_first_numeric.csv": (60, 3, 2, "label in column 1"),
    "label_y_first.csv": (60, 3, 2, "label in column 1 ('y')"),
    "label_class_is_feature.csv": (60, 5, 2, "guessed that the label is column 4 ('satisfaction')"),
    "catboost_pool.tsv": (60, 5, 2, "label in column 1"),
    "arff_label_not_last.arff": (60, 2, 2, "label in column 2 ('species')"),
    "arff_meka.arff --label l1 --ignore l2": (60, 2, 2, "label in column 1 ('l1')"),
    "mat_char_labels.mat": (60, 3, 2, "label in column 4 ('Y')"),
    "mat_wide_transposed.mat": (12, 40, 2, "transposed"),
    "currency.csv": (60, 2, 2, "numbers with a unit in column 1"),
    "dates.csv": (60, 2, 2, "dates in column 1"),
    "none_majority.csv": (60, 2, 2, "training median: 36"),
    "single_quotes.csv": (60, 3, 2, "single quotes"),
    "feature_named_ID.csv": (60, 2, 2, "('class')\n"),
    "id_no_header.data": (60, 3, 2, "column 1 looks like an id"),
    "id_number_name.csv": (60, 3, 2, "('EmployeeNumber') looks like an id"),
    "sentinel.csv": (60, 2, 2, "--na=-999"),
    "sentinel.csv --na -999": (60, 2, 2, "training median: 6"),
    "arff_NA_value.arff": (60, 2, 3, "ARFF"),
    "arff_date.arff": (60, 2, 2, "dates in column 1"),
    "arff_comment_brace.arff": (60, 2, 2, ": ARFF;"),
    "arff_weights.arff": (60, 2, 2, "weight, which is not used: 60"),
    "arff_name_escape.arff": (60, 3, 2, "one-hot column 2 ('owner's kind')"),
    "arff_string_digits.arff": (60, 1, 2, "left out column 2 ('b')"),
    "svm_nan.txt": (60, 2, 2, "training median: 1"),
    "svm_nan_first.txt": (60, 2, 2, "LIBSVM"),
    "svm_big_index.txt": (60, 3, 2, "3 indices in use"),
    "time_like_libsvm.txt": (60, 3, 2, "blanks, no header"),
    "ticket_mostly_numbers.csv": (60, 1, 2, "('ticket') is left out: its text hardly repeats"),
    "nan_text.csv": (60, 2, 2, "training median: 4"),
    "dot_missing.csv": (60, 2, 2, "training median: 4"),
    "mixed_3plus.csv": (60, 5, 2, "one-hot column 2 ('dependents')"),
    "quote_in_tsv.tsv": (60, 4, 2, "tabs"),
    "backslash_quote.csv": (60, 4, 2, "commas"),
    "mat_sparse.mat": (60, 3, 2, "'X'"),
    "mat_sparse_bystander.mat": (60, 3, 2, "'X'"),
    "mat_struct.mat": (60, 3, 2, "'data.X'"),
    "mat_onehot.mat": (60, 3, 2, "'Y'"),
    "mat_train_test.mat --matrix Xtrain": (40, 3, 2, "'ytrain'"),
    "mat_train_test.mat --label ytest": (20, 3, 2, "'Xtest'"),
    "mat_one_feature.mat": (60, 1, 2, "'Y'"),
    "mat_other_header.mat": (60, 3, 2, "'Y'"),
    "sheet_cover_first.xlsx": (60, 4, 3, "in sheet 'Data', as 'About' holds no table"),
    "sheet_dictionary_first.xlsx": (60, 4, 3, "'Dictionary' describes its columns"),
    "sheet_dictionary_first.xlsx --sheet 2": (60, 4, 3, "the other sheets are 'Dictionary'"),
    "label_sparse_notes_last.xlsx": (60, 6, 3, "('notes') was passed over, as it is nearly empty"),
    "label_type_first.csv": (60, 13, 2, "guessed that the label is column 1 ('type')"),
    "label_last_is_amount.csv": (60, 3, 2, "('price') was passed over, as it holds amounts"),
    "label_continuous.csv": (60, 3, 2, "('target') was passed over, as it holds amounts"),
    "label_continuous.csv --label target": (60, 4, 59, "the label looks like amounts"),
    "totals_as_class.xlsx": (60, 2, 3, "1 totals row skipped (62)"),
    "totals_as_class.xlsx --all-rows": (61, 2, 4, "only one row, which is too few"),
    "totals_excel_table.xlsx": (60, 4, 2, "1 totals row skipped (62)"),
    "header_merged_down.xlsx": (60, 4, 3, "label in column 6 ('Species')"),
    "merged_label.xlsx": (60, 4, 3, "label in column 1 ('species')"),
    "merged_feature.xlsx --missing error": (60, 5, 3, "one-hot column 1 ('plot')"),
    "error_cells.xlsx": (60, 3, 2, "which count as missing: 5"),
    "labels_1.1_and_1.10.csv": (60, 4, 2, "joined into one class; --categorical 4"),
    "labels_1.1_and_1.10.csv --categorical 4": (60, 4, 3, "3 classes"),
    "labels_leading_zeros.xlsx": (60, 4, 3, "3 classes"),
    "codes_leading_zeros.csv": (60, 2, 2, "if it holds codes, give --categorical 1"),
    "codes_leading_zeros.csv --categorical 1": (60, 7, 2, "one-hot column 1 ('zip')"),
    "codes_17_digits.csv": (60, 3, 2, "one-hot column 1 ('store')"),
    "leak_copy.csv": (60, 3, 2, "('left_flag') mirrors the label"),
    "leak_label_twice.csv --label label": (60, 5, 3, "column 4 ('label') mirrors the label"),
    "hidden_rows.xlsx": (60, 4, 3, "filtered rows, which are read like the others: 15"),
    "hidden_column.xlsx": (60, 5, 3, "('helper') was passed over, as it is hidden"),
    "dupnames_train.csv": (60, 4, 3, "columns 1 and 2 are both named 'size'"),
    "zone_name.csv": (60, 2, 2, "commas, header; 60 rows"),
    "zone_name.tsv": (60, 2, 2, "tabs, header; 60 rows"),
    "zone_weekday.csv": (60, 2, 2, "dates in column 1"),
}


@pytest.mark.parametrize("command", READ)
def test_it_is_read_rightly(fit, command):
    model, notices = fit(command)
    assert shape(model) == READ[command][:3]
    assert READ[command][3] in notices


REFUSED = {
    "mixed_marks.csv": "two decimal marks",
    "width_grows2.csv": "line 14: found 4 columns where the header has 2",
    "extra_two_fields.csv": "found 5 columns where the header has 3",
    "lfs_pointer.tsv.gz": "a Git LFS pointer, not data",
    "gbk.csv": "--encoding",
    "cp1251.csv": "--encoding",
    "two_columns_free_text.csv": "no usable feature",
    "label_two_columns_text.csv": "(commas, header) has no usable feature",
    "arff_meka.arff": "MEKA, where -C 2",
    "mat_opaque_labels.mat": "'Y' is a categorical object",
    "arff_undeclared.arff": "line 11, column 3 ('class'): 'elmk' is undeclared",
    "svm_duplicate.txt": "line 1: index 1 occurs twice",
    "svm_multilabel_later.txt": "multilabel LIBSVM, with '1,2' in line 2",
    "svm_multilabel_first.txt": "multilabel LIBSVM",
    "mat_train_test.mat": "--matrix",
    "mat_v4.mat": "level 4",
    "octave_text.mat": "Octave's text format",
    "label_first_no_header.csv": "--label first",
    "base.parquet": "Parquet",
    "base.npy": "NumPy array",
    "base.npz": "NumPy .npz archive",
    "base.json": "JSON",
    "base.jsonl": "JSON Lines",
}


@pytest.mark.parametrize("name", REFUSED)
def test_it_is_refused_with_its_cause(cli, name):
    assert REFUSED[name] in cli.error("cv", FOLDER / name)


@pytest.mark.parametrize(
    ("training", "test"),
    [
        ("adult_like.data", "adult_like.test"),
        ("comma_thousands_train.csv", "comma_thousands_test.csv"),
        ("numpy_header.csv", "numpy_header_test.csv"),
        ("bool_train.csv", "bool_test.csv"),
        ("svm_train.txt", "svm_zero_test.txt --by-position"),
        ("mixed_marks.csv --decimal point", "mixed_marks.csv"),
    ],
)
def test_a_test_file_is_read_as_the_training_file_was(cli, fit, tmp_path, training, test):
    fit(training)
    result = cli("evaluate", tmp_path / "m.json", *test.split(), "--json", cwd=FOLDER)
    assert json.loads(result.stdout)["accuracy"] == 1


@pytest.mark.parametrize(
    "command",
    [
        "footer_notes.xlsx",
        "header_two_rows.xlsx --label kind",
        "hidden_rows.xlsx",
        "sheet_cover_first.xlsx",
        "text_numbers_comma.xlsx",
        "text_numbers_comma.xlsx --decimal comma",
    ],
)
def test_a_workbook_gives_the_model_of_its_plain_twin(fit, command):
    assert fit(command)[0] == fit("plain.csv")[0]


def test_names_come_from_both_rows_of_a_header(fit):
    names = [column["name"] for column in fit("header_merged_down.xlsx")[0]["columns"]]
    assert names == ["Sample", "length", "width", "height", "girth", "Species"]


@pytest.mark.parametrize(
    ("training", "test", "respell"),
    [
        ("bool_train_01.csv", "bool_test_truefalse.csv", {"True": "1", "False": "0"}),
        ("boollabel_train_01.csv", "boollabel_test_truefalse.csv", {"True": "1", "False": "0"}),
        ("dupnames_train.csv", "dupnames_test.csv", {"size.1": "size"}),
    ],
)
def test_another_spelling_scores_as_the_training_files(cli, fit, tmp_path, training, test, respell):
    fit(training)
    text = (FOLDER / test).read_text()
    for theirs, ours in respell.items():
        text = text.replace(theirs, ours)
    (tmp_path / "twin.csv").write_text(text)
    found, expected = (
        cli.json("evaluate", tmp_path / "m.json", path)
        for path in (FOLDER / test, tmp_path / "twin.csv")
    )
    assert (found["accuracy"], found["log_loss"]) == (expected["accuracy"], expected["log_loss"])


@pytest.mark.parametrize(
    ("training", "test", "count"),
    [
        ("plain.csv", "footer_notes.xlsx", 60),
        ("plain.csv", "sheet_dictionary_first.xlsx", 60),
        ("totals_as_class.xlsx", "totals_as_class.xlsx", 60),
        ("hash_space.csv", "hash_space.csv", 60),
        ("base.csv", "empty_row_test.csv", 6),
        ("label_second_train.csv", "label_second_test.csv", 10),
    ],
)
def test_every_record_gets_a_prediction(cli, fit, tmp_path, training, test, count):
    fit(training)
    assert len(cli.json("predict", tmp_path / "m.json", FOLDER / test)["predictions"]) == count


def test_a_spare_column_is_not_taken_for_the_label(cli, fit, tmp_path):
    fit("label_int_train.csv")
    assert "no label column" in cli.error(
        "evaluate", tmp_path / "m.json", FOLDER / "extra_column_test.csv"
    )


def test_indices_from_zero_are_pointed_out_to_a_model_from_one(cli, fit, tmp_path):
    fit("svm_train.txt")
    assert (
        "uses index 0" in cli("evaluate", tmp_path / "m.json", FOLDER / "svm_zero_test.txt").stderr
    )


@pytest.mark.parametrize(
    ("command", "first_range"),
    [
        ("comma_thousands_train.csv", (1000, 5392)),
        ("mixed_marks.csv --decimal point", (1.26, 6.95)),
        ("currency.csv", (1260, 6950)),
        ("sentinel.csv --na=-999.0", (1.26, 6.95)),
    ],
)
def test_numbers_get_their_values(fit, command, first_range):
    model, _ = fit(command)
    assert (model["minimum"][0], model["maximum"][0]) == first_range


@pytest.mark.parametrize(
    ("command", "classes"),
    [
        ("single_quotes.csv", {"oak", "elm"}),
        ("arff_sparse_escaped.arff", {"'lo'", "'hi'"}),
        ("gbk.csv --encoding GBK", set(pd.read_csv(FOLDER / "gbk.csv", encoding="gbk")["class"])),
        (
            "cp1251.csv --encoding cp1251",
            set(pd.read_csv(FOLDER / "cp1251.csv", encoding="cp1251")["class"]),
        ),
    ],
)
def test_labels_get_their_spelling(fit, command, classes):
    assert {entry["label"] for entry in fit(command)[0]["classes"]} == classes


def test_a_running_sum_is_a_value_and_no_total(fit):
    assert shape(fit("running_sums.xlsx")[0]) == (40, 2, 2)


def test_a_workbooks_escapes_are_no_part_of_its_text(fit):
    assert [entry["label"] for entry in fit("escaped_return.xlsx")[0]["classes"]] == ["no", "yes"]


def test_hours_in_capitals_are_durations(fit):
    model, _ = fit("hours_in_capitals.xlsx")
    assert model["columns"][1]["kind"] == "time"
    assert 2.8 * 86400 < model["maximum"][1] < 3 * 86400


def test_libsvm_weights_that_could_be_entries_are_read_when_asked_and_else_named(
    cli, fit, tmp_path
):
    model, _ = fit("label_weight.svm --weights file")
    assert (shape(model)[0], "ball_weights" in model) == (40, True)
    assert cli.json("evaluate", tmp_path / "m.json", FOLDER / "label_weight.svm")["accuracy"] > 0.9
    assert "--weights file" in cli.error("cv", FOLDER / "label_weight.svm")


def test_a_mark_for_no_data_is_named_and_leaves_a_refined_model_as_good(cli, fit, tmp_path):
    def accuracy(command):
        notices = fit(command)[1]
        return cli.json("evaluate", tmp_path / "m.json", FOLDER / "no_data_clean.csv")[
            "accuracy"
        ], notices

    (marked, notices), (clean, _) = (
        accuracy(f"no_data_{kind}.csv --refine") for kind in ("mark", "clean")
    )
    assert marked > clean - 0.02
    for printed in (notices, fit("no_data_mark.csv")[1]):
        flag = re.search(r"holds -3\.4\d*e\+38, .* give (--na=\S+)", printed)[1]
        assert "holds" not in fit(f"no_data_mark.csv {flag}")[1]
