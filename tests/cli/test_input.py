import gzip
import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
from sklearn.datasets import load_svmlight_file
from sklearn.model_selection import StratifiedKFold

FIXTURES = Path(__file__).parents[1] / "fixtures"
CLEAN = FIXTURES / "tables/clean.csv"


@pytest.fixture
def fitted(cli, tmp_path):
    """Fits a file, and returns its shape and its own rows' predictions and costs."""

    def fit(path, *flags):
        result = cli.json("fit", path, "-o", tmp_path / "model.json", *flags)
        shape = (result["rows"], result["features"], result["classes"])
        return shape, cli.json("predict", tmp_path / "model.json", path, "--costs")

    return fit


@pytest.fixture
def write(tmp_path):
    def write_file(contents):
        (tmp_path / "data").write_bytes(
            contents if isinstance(contents, bytes) else contents.encode()
        )
        return tmp_path / "data"

    return write_file


@pytest.mark.parametrize(
    "path", sorted((FIXTURES / "tables").iterdir()), ids=lambda path: path.name
)
def test_every_form_gives_the_clean_files_predictions(cli, fitted, tmp_path, path):
    found = fitted(path)
    assert cli.json("predict", tmp_path / "model.json", CLEAN, "--costs") == found[1]
    assert found == fitted(CLEAN)
    with path.open() as piped:
        result = cli("fit", "-", "-o", tmp_path / "model.json", stdin=piped)
    # Only a label that comes first and has no name is a guess.
    assert result.stderr.count("\n") == (2 if path.stem == "label-first" else 1)
    assert "12 rows, 3 features, 2 classes" in result.stderr


RAW = {
    "iris.data": ((150, 4, 3), "paper/iris"),
    "wine.data": ((178, 13, 3), "paper/wine"),
    "seeds_dataset.txt": ((210, 7, 3), "paper/seeds"),
    "lenses.data": ((24, 4, 3), "more/lenses_full"),
    "zoo.data": ((101, 16, 7), "paper/zoo"),
    "balance-scale.data": ((625, 4, 3), "paper/balance"),
    "australian.dat": ((690, 14, 2), "paper/australian"),
    "iris.arff": ((150, 4, 3), "paper/iris"),
    "ionosphere.arff": ((351, 34, 2), "paper/ionosphere"),
    "newthyroid.dat": ((215, 5, 3), "paper/thyroid"),
    "Iris.mat": ((150, 4, 3), "paper/iris"),
    "Skin_NonSkin_head.txt": ((2000, 3, 1), lambda path: pd.read_csv(path, sep="\t", header=None)),
    "Skin_NonSkin_slice.txt": ((2000, 3, 2), lambda path: pd.read_csv(path, sep="\t", header=None)),
    "shuttle_head.trn": ((2000, 9, 5), lambda path: pd.read_csv(path, sep=" ", header=None)),
    "winequality-red.csv": ((1599, 11, 6), lambda path: pd.read_csv(path, sep=";")),
    "iris_df.csv": ((150, 4, 3), lambda path: pd.read_csv(path).iloc[:, [4, 5, 6, 7, 3]]),
    "heart_scale": ((270, 13, 2), lambda path: from_libsvm(path)),
    "breast-cancer-wisconsin.data": (
        (699, 9, 2),
        lambda path: (
            pd.read_csv(path, header=None, na_values="?")
            .iloc[:, 1:]
            .pipe(lambda t: t.fillna(t.median()))
        ),
    ),
}


def from_libsvm(path):
    features, labels = load_svmlight_file(path)
    return pd.DataFrame(features.toarray()).assign(label=labels)


@pytest.mark.parametrize("name", RAW)
def test_downloaded_files_give_their_clean_copies_costs(fitted, real_data, write, name):
    path, (shape, clean) = real_data(f"raw/{name}"), RAW[name]
    found = fitted(path, *(["--ignore", 1] if name.startswith("breast") else []))
    copy = (
        real_data(f"{clean}.csv")
        if isinstance(clean, str)
        else write(clean(path).add_prefix("c").to_csv(index=False))
    )
    assert found[0] == shape
    # The copies name some classes otherwise, and so order them otherwise.
    np.testing.assert_array_equal(
        np.sort(found[1]["costs"]), np.sort(fitted(copy, "--label", "last")[1]["costs"])
    )


def test_missing_values_and_categories_are_learned_and_stored(cli, write, tmp_path):
    model = tmp_path / "model.json"
    notices = cli("fit", FIXTURES / "mixed.csv", "-o", model).stderr
    for words in ("7 rows, 4 features", "left out column 1 ('id')", "no label: 1", "median: 1"):
        assert words in notices
    assert model.read_bytes() == (FIXTURES / "models/mixed-v2.json").read_bytes()
    result = cli(
        "predict",
        model,
        write("colour,extra,size\nred,x,NA\nred,y,4.5\npink,z,8\n,w,8\n"),
        "--costs",
    )
    lines = result.stdout.splitlines()
    assert len(lines) == 5
    assert (lines[1], lines[3]) == (lines[2], lines[4])
    for kind in ("missing", "unseen"):
        assert f"{kind} categories, which count as none of the known ones: 1" in result.stderr
    assert (
        cli("predict", model, FIXTURES / "mixed.csv", "--missing", "drop").stdout.count("\n") == 9
    )


def test_missing_values_can_be_refused_or_dropped(cli, tmp_path):
    command = ["fit", FIXTURES / "mixed.csv", "-o", tmp_path / "model.json", "--missing"]
    assert "line 3, column 2 ('size'): the value is missing" in cli.error(*command, "error")
    assert cli.json(*command, "drop")["rows"] == 5


def test_cv_learns_medians_and_categories_from_each_training_fold_alone(cli, write, tmp_path):
    random = np.random.default_rng(1)
    table = pd.DataFrame(
        {
            "x": random.exponential(size=30),
            "kind": random.choice(list("aaaaabbbbcde"), 30),
            "class": [0, 1] * 15,
        }
    )
    table.loc[::4, "x"] = None
    losses = []
    for train, test in StratifiedKFold(3, shuffle=True, random_state=2035).split(
        table, table["class"]
    ):
        cli("fit", write(table.iloc[train].to_csv(index=False)), "-o", tmp_path / "m.json")
        losses.append(
            cli.json("evaluate", tmp_path / "m.json", write(table.iloc[test].to_csv(index=False)))[
                "log_loss"
            ]
        )
    assert cli.json("cv", write(table.to_csv(index=False)), "--folds", 3)[
        "log_loss"
    ] == pytest.approx(np.mean(losses))


def test_predict_matches_columns_by_name(cli, wine, wine_model, write):
    table, expected = pd.read_csv(wine), cli("predict", wine_model, wine, "--costs").stdout
    for changed in (table.iloc[:, ::-1], table.iloc[:, -2::-1]):
        assert cli("predict", wine_model, write(changed.to_csv()), "--costs").stdout == expected
    renamed = write(table.rename(columns={"ash": "cinders"}).to_csv(index=False))
    assert "no column 'ash'" in cli.error("predict", wine_model, renamed)
    assert cli("predict", wine_model, renamed, "--costs", "--by-position").stdout == expected


def test_a_version_one_model_predicts_as_a_new_one(cli, wine, wine_model):
    old = cli("predict", FIXTURES / "models/wine-v1.json", wine, "--costs")
    assert old.stdout == cli("predict", wine_model, wine, "--costs").stdout


def matlab(**variables):
    file = io.BytesIO()
    scipy.io.savemat(file, variables)
    return file.getvalue()


BAD = {
    "line 3, column 2 ('b'): 'oops' is not a number": "a,b,class\n1,2,x\n3,oops,y\n5,6,y\n7,8,x\n",
    "line 3, column 1 ('a'): '#####'": "a,b,class\n1,2,x\n#####,4,y\n5,6,y\n7,8,x\n",
    "--label": "".join(f"{i % 2},{i % 3},{i}.5\n" for i in range(30)),
    "--decimal": "a;class\n1,200;x\n2,300;y\n",
    "line 3: this line is not UTF-8": "é,class\n1,é\n".encode() + b"2,\xe9\n",
    "damaged gzip": gzip.compress(b"1,2\n" * 100)[:-9],
    "damaged MATLAB": matlab(X=np.eye(9))[:-20],
    "line 12: a quote runs on over 21 lines": "a,note,class\n"
    + "".join(
        f"{i}.5,{ {10: chr(34) + 'big', 30: '5' + chr(34)}.get(i, 'x') },{i % 2}\n"
        for i in range(40)
    ),
    "'Y' of size 1 x 4, which is not one label for each row": matlab(
        X=np.eye(9, 3), Y=[1, 2, 1, 2]
    ),
    "several matrices": matlab(X=np.eye(3), Z=np.eye(3)),
    "any of 'a', 'b' could be the labels": matlab(X=np.eye(3), a=[1, 2, 3], b=[1, 1, 2]),
    "line 4: found 2 columns": "@relation r\n@attribute a real\n@data\n1,2\n",
    "line 2: 'x' is not of LIBSVM's form": "1 1:2\n2 x\n",
    "limit of 100000 columns": "1 99999999999:1\n",
    "limit of 50000 classes": "x,class\n" + "".join(f"0.5,{i}\n" for i in range(50001)),
    "bytes a line": "1," + "2" * (1 << 24) + "\n",
    "limit of 500000000 cells": "".join(f"1 {i + 1}:1\n" for i in range(23000)),
    "save the sheet as CSV": b"PK\x03\x04",
}


@pytest.mark.parametrize("words", BAD)
def test_what_cannot_be_read_is_refused_with_its_cause(cli, write, words):
    assert words in cli.error("cv", write(BAD[words]))


def table(header, row, rows=60):
    """`row(i, x)` gives row i, with a measurement x."""
    return header + "".join(f"{row(i, i * 37 % 101 / 8)}\n" for i in range(rows))


NOTICED = {
    "header; 60 rows, 3 features, 2 classes": table(
        "1,2,3,4\n", lambda i, x: f"{x},{x},{x},{i % 2}"
    ),
    "label in column 3 ('kind')": table("1,2,kind\n", lambda i, x: f"{x},{x},{i % 2}"),
    "guessed that line 1 is data": table("400,420,410,0\n", lambda i, x: f"{x},{x},{x},{i % 2}"),
    "blanks, header; 60 rows": table("% a b class\n", lambda i, x: f"{x} {x} {i % 2}"),
    "no header; 60 rows, 3 features": table("", lambda i, x: f"#ff0{i % 2},{x},{i % 3}"),
    "1 title or comment line skipped (2)": table("a,class\n#5.1,1\n", lambda i, x: f"{x},{i % 2}"),
    "1 empty line skipped": table("a,class\n\n", lambda i, x: f"{x},{i % 2}"),
    "('kind'), as no other looks like classes; it could also be column 3": table(
        "a,kind,site\n", lambda i, x: f"{x},{i % 2},1"
    ),
    "label in column 3 ('kind'); left out column 2 ('label')": table(
        "a,label,kind\n", lambda i, x: f"{x},n{i},{i % 2}"
    ),
    "label in column 3 ('hue')": table("x,y,hue\n", lambda i, x: f"{i % 3},{i % 4},{'ab'[i % 2]}"),
    "label in column 2 ('sold'); dates": table(
        "a,sold,on\n", lambda i, x: f"{x},{i % 2},2020-01-{i % 9 + 10}"
    ),
    "'1/2/2020' has the month first; --dates": table(
        "on,class\n", lambda i, x: f"{i % 9 + 1}/2/2020,{i % 2}"
    ),
    "'\u00e9' and 'e\u0301' look alike": table(
        "a,class\n", lambda i, x: ("\u00e9,p", "e\u0301,q")[i % 2]
    ),
    "is Windows-1252, as in 'Köln'": table(
        "a,class\n", lambda i, x: f"{x},{('Köln', 'Rom')[i % 2]}"
    ).encode("cp1252"),
}


@pytest.mark.parametrize("words", NOTICED)
def test_the_notices_say_what_was_made_of_a_file(cli, write, tmp_path, words):
    assert words in cli("fit", write(NOTICED[words]), "-o", tmp_path / "model.json").stderr


def test_evaluate_matches_spellings_and_points_out_unknown_labels(cli, write, tmp_path):
    model = tmp_path / "model.json"
    cli("fit", write("x,class\n1,True\n2,True\n8,False\n9,False\n"), "-o", model)
    result = cli("evaluate", model, write("x,class\n1,TRUE\n2,true\n9,false.\n5,maybe\n"), "--json")
    assert json.loads(result.stdout)["recall"] == {"False": 1, "True": 1, "maybe": 0}
    assert "unknown to the model, and so count as wrong: 1 ('maybe')" in result.stderr
    assert "no label in column 2" in cli.error("evaluate", model, write("x,class\n1,yes\n"))


def test_a_gzip_bomb_is_refused(cli, write):
    assert "bytes unpacked" in cli.error("cv", write(gzip.compress(b"0" * (1 << 24)) * 129))


def test_remarks_are_left_out_and_near_twins_pointed_out(cli, write, tmp_path):
    data = write("id,x,note,class\n1.0,5,ok,Cat\n2.0,7,ok,cat\n3.0,9,ok,dog\n")
    notices = cli("fit", data, "-o", tmp_path / "model.json").stderr
    assert "left out column 1 ('id'), column 3 ('note')" in notices
    assert "'Cat' and 'cat' look alike" in notices
    assert cli.json("fit", data, "-o", tmp_path / "model.json", "--ignore", "none")["features"] == 3


@pytest.mark.parametrize("rows", ["red,huge\n", "red,big\nblue,small\n"])
def test_a_first_row_of_known_categories_is_no_header(cli, write, tmp_path, rows):
    data = write("red,big,yes\nblue,small,no\nred,small,yes\nblue,big,no\n")
    cli("fit", data, "-o", tmp_path / "model.json")
    predictions = cli.json("predict", tmp_path / "model.json", write(rows))["predictions"]
    assert predictions == ["yes", "no"][: rows.count("\n")]


def write_sparse(path, indices, rows=range(40)):
    """The class follows the second index. Each row has that, and one of the others."""
    lines = []
    for row in rows:
        entries = {indices[1]: row % 2 + row / 100, indices[2 * (row % 3 == 0)]: row % 5 + 1}
        lines.append(" ".join([str(row % 2), *(f"{i}:{entries[i]}" for i in sorted(entries))]))
    path.write_text("\n".join([*lines, ""]))
    return path


def test_libsvm_indices_that_mostly_never_occur_are_left_out(cli, tmp_path):
    wide = write_sparse(tmp_path / "wide.svm", [7, 900, 50000])
    tight = write_sparse(tmp_path / "tight.svm", [1, 2, 3])
    fitted = cli("fit", wide, "-o", tmp_path / "wide.json")
    assert "only the 3 indices in use are features, of 50000" in fitted.stderr
    assert "in use" not in cli("fit", tight, "-o", tmp_path / "tight.json").stderr
    expected = cli.json("predict", tmp_path / "tight.json", tight, "--costs")["costs"]
    assert cli.json("predict", tmp_path / "wide.json", wide, "--costs")["costs"] == expected
    # Another file may use fewer of them, and that is no news.
    part = write_sparse(tmp_path / "part.svm", [7, 900, 50000], [1, 2])
    result = cli("predict", tmp_path / "wide.json", part, "--costs", "--json")
    assert json.loads(result.stdout)["costs"] == expected[1:3]
    assert "in use" not in result.stderr


def test_libsvm_by_position_counts_the_indices_that_were_left_out(cli, tmp_path):
    def costs(model, data, *flags):
        return cli.json("predict", model, data, "--costs", *flags)["costs"]

    from_one = write_sparse(tmp_path / "one.svm", [1, 9, 20])
    cli("fit", from_one, "-o", tmp_path / "model.json")
    from_zero = write_sparse(tmp_path / "zero.svm", [0, 8, 19])
    expected = costs(tmp_path / "model.json", from_one)
    assert costs(tmp_path / "model.json", from_zero, "--by-position") == expected

    features, labels = load_svmlight_file(from_one)
    table = np.column_stack([features.toarray(), labels])
    np.savetxt(tmp_path / "dense.csv", table, delimiter=",")
    cli(
        "fit",
        tmp_path / "dense.csv",
        "--label",
        "last",
        "--ignore",
        "none",
        "-o",
        tmp_path / "dense.json",
    )
    assert costs(tmp_path / "dense.json", from_one) == costs(
        tmp_path / "dense.json", tmp_path / "dense.csv"
    )
