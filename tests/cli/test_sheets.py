"""Random tables, laid out as people keep workbooks, must read as their plain CSV files do."""

import csv
import datetime
import os
import random

import openpyxl
import pytest
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.table import Table

TRIALS = int(os.environ.get("MDLGBC_TRIALS", "60"))


class Trial:
    """A table of a plot, some measurements and a species, and a workbook that holds it."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.names = ["plot", "length", "width"]
        self.names += self.random.sample(["count", "seen", "soil", "is wet"], self.below(5))
        self.names.append("species")
        plots = self.random.sample(
            ["north", "east", "west", "old mill", "ridge"], 3 + self.below(3)
        )
        self.groups = [[self.row(plot) for _ in range(6 + self.below(9))] for plot in plots]
        self.book = openpyxl.Workbook()
        self.sheet = self.book.active
        self.sheet.title = "Spring"
        self.left, self.line = 1 + self.below(3), self.below(3)
        self.has_formulas = False
        self.write_top()
        self.write_rows()
        self.write_footer()
        self.add_other_sheets()

    def below(self, count):
        return self.random.randrange(count)

    def chance(self, one_in):
        return self.below(one_in) == 0

    def row(self, plot):
        values = {
            "plot": plot,
            "length": (100 + self.below(3000)) / 100,
            "width": None if self.chance(12) else (10 + self.below(900)) / 100,
            "count": self.below(40),
            "seen": datetime.date(2024, 1, 1) + datetime.timedelta(self.below(300)),
            "soil": self.random.choice(["clay", "sand, fine", "peat", None]),
            "is wet": self.chance(2),
            "species": self.random.choice(["oak", "elm", "red fir"]),
        }
        return [values[name] for name in self.names]

    def add(self, cells):
        self.line += 1
        for k, value in enumerate(cells):
            self.sheet.cell(self.line, self.left + k, value)

    def merge(self, first_line, first, last):
        self.sheet.merge_cells(None, first_line, self.left + first, self.line, self.left + last)

    def write_top(self):
        last = len(self.names) - 1
        if self.chance(2):
            self.add(["Survey of the trees"])
            if self.chance(2):
                self.merge(self.line, 0, last)
            self.line += self.below(2)
        if self.chance(2):
            self.add(self.names)
        else:
            self.add(["plot", "Leaf", None, *self.names[3:]])
            self.merge(self.line, 1, 2)
            self.add([None, "length", "width"])
            for k in (0, *range(3, last + 1)):
                self.merge(self.line - 1, k, k)
        self.header_line = self.line

    def totals(self, name, rows):
        is_summed = [name in ("length", "width", "count") for name in self.names]
        sums = [
            round(sum(row[k] or 0 for row in rows), 2) if summed else None
            for k, summed in enumerate(is_summed)
        ]
        return [name, *sums[1:]]

    def write_rows(self):
        merges, has_subtotals, has_texts = self.chance(2), self.chance(4), self.chance(3)
        for group in self.groups:
            for plot, length, width, *rest in group:
                # Two decimals, so that the comma cannot be one that groups thousands.
                typed = (
                    f"{length:.2f}".replace(".", ",") if has_texts and self.chance(4) else length
                )
                failed = self.random.choice([None, "#DIV/0!", "#N/A", "#VALUE!"])
                self.add([plot, typed, failed if width is None else width, *rest])
                self.sheet.row_dimensions[self.line].hidden = self.chance(20)
            if merges:
                self.merge(self.line - len(group) + 1, 0, 0)
            if has_subtotals:
                self.add(self.totals(f"{group[0][0]} Total", group))
        self.mixes_marks = has_texts

    def write_footer(self):
        rows, kind = [row for group in self.groups for row in group], self.below(5)
        if kind == 1:
            self.add(self.totals(self.random.choice(["Total", "Grand total", None]), rows))
        elif kind == 2:  # openpyxl saves no results of formulas.
            letter = get_column_letter(self.left + 1)
            self.add([None, f"=SUM({letter}{self.header_line + 1}:{letter}{self.line})"])
            self.has_formulas = True
        elif kind == 3:
            self.add(["all", *[f"=SUBTOTAL(101,T[{name}])" for name in self.names[1:]]])
            first, last = (get_column_letter(self.left + k) for k in (0, len(self.names) - 1))
            table = Table(displayName="T", ref=f"{first}{self.header_line}:{last}{self.line}")
            table.totalsRowCount, table.headerRowCount = 1, 0
            self.sheet.add_table(table)
            self.has_formulas = True
        if self.chance(2):
            self.line += self.below(3)
            for note in self.random.sample(
                ["Source: field book 4", "* estimated", "All lengths are in cm"], 2
            ):
                self.add([note])
                if self.chance(2):
                    self.merge(self.line, 0, 2)

    def add_other_sheets(self):
        others = {
            "Front": [["Survey of the trees"], [], ["Author", "the forestry"], ["Year", 2024]],
            "Sheet2": [["name", "meaning"], *([name, f"the {name} of it"] for name in self.names)],
            "Pivot": [["species", "trees"], ["oak", 9], ["elm", 14], ["red fir", 11]],
        }
        for name in self.random.sample(sorted(others), self.below(4)):
            sheet = self.book.create_sheet(name, self.below(len(self.book.sheetnames) + 1))
            for row in others[name]:
                sheet.append(row)

    def plain_rows(self):
        return [self.names, *(row for group in self.groups for row in group)]

    def saved_rows(self):
        """As a spreadsheet saves the sheet as CSV."""
        return list(self.sheet.iter_rows(min_row=1, min_col=self.left, values_only=True))


def write_csv(path, rows):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)


@pytest.mark.parametrize("seed", range(TRIALS))
def test_a_random_workbook_and_its_csv_read_as_the_plain_table(cli, tmp_path, seed):
    trial, plain, model = Trial(seed), tmp_path / "plain.csv", tmp_path / "plain.json"
    write_csv(plain, trial.plain_rows())
    trial.book.save(tmp_path / "book.xlsx")
    write_csv(tmp_path / "saved.csv", trial.saved_rows())
    cli("fit", plain, "-o", model)
    expected = cli("predict", model, plain, "--costs").stdout
    # In CSV, a formula would be its result, and two decimal marks in a column are an error.
    for name in ["book.xlsx"] + ["saved.csv"] * (not trial.has_formulas and not trial.mixes_marks):
        notices = cli("fit", tmp_path / name, "-o", tmp_path / "own.json").stderr
        assert (tmp_path / "own.json").read_text() == model.read_text(), notices
        assert cli("predict", model, tmp_path / name, "--costs").stdout == expected


def table(row, rows=30, header="site,x,y,class\n"):
    return header + "".join(f"{row(i)}\n" for i in range(rows))


PLAIN = table(lambda i: f"{'ns'[i % 3 % 2]},{i}.5,{i * 7 % 11},{'ab'[i % 2]}")
SUMMARIES = {
    # Rows that only look like a footer stay.
    "header; 31 rows": PLAIN + "n,900,2,a\n",
    "header; 30 rows, 2 features, 3 classes": table(
        lambda i: f"{i}.5,{i % 7},{('poor', 'total', 'average')[i % 3]}", header="x,y,class\n"
    ),
    "no label: 1": PLAIN + "s,,,\n",
    "2 note lines skipped (33, 34)": PLAIN + "\nSource: a, b, c, d, e\nmade in spring\n",
    "1 totals line skipped (1002)": table(lambda i: f"n,{i},{i % 5 - 1},{'ab'[i % 2]}", 1000)
    + ",499500,1000,\n",
    "2 totals lines skipped (32, 33)": PLAIN + "Total,450,148,\nAverage,15,4.9,\n",
    "'Leaf min'": table(
        lambda i: f"{i}.5,a{i % 3},{i % 4},{i % 2}", header="Leaf,,Stem,\nmax,min,min,class\n"
    ),
    "commas, header; 30 rows, 3 features": table(
        lambda i: f"row {i % 2} seat 4 of 9,{i}.5,{'ab'[i % 3 % 2]}", header="place,x,class\n"
    ),
    "whether it is missing tells the class": table(
        lambda i: f"n,{i}.5,{i if i % 2 else ''},{'ab'[i % 2]}"
    ),
    "'1' and 'TRUE' spell one value": table(
        lambda i: f"{i}.5,{(1, 0, 'TRUE')[i % 3]}", header="x,class\n"
    ),
    "30 rows, 1 feature, 2 classes": table(
        lambda i: f'{i}.5,"{("1.1", "1.10")[i % 2]}"', header="x,class\n"
    ),
}


@pytest.mark.parametrize("words", SUMMARIES)
def test_the_notices_say_what_became_of_the_rows(cli, tmp_path, words):
    assert words in cli("fit", "-", "-o", tmp_path / "m", input=SUMMARIES[words]).stderr


@pytest.mark.parametrize("last", ["red oak,5.5\n", "n,5.5\n", "Source: a book\nn,1,2,a\n"])
def test_a_short_row_is_no_note(cli, last):
    assert "line 32: found" in cli("cv", "-", input=PLAIN + last, status=2).stderr


def test_padded_hours_and_sparse_values_get_no_notice(cli, tmp_path):
    data = table(
        lambda i: f"{'ns'[i % 2] if i % 7 < 2 else ''},{i % 24:02},{i}.5,{'ab'[i % 3 % 2]}"
    )
    notices = cli("fit", "-", "-o", tmp_path / "m", input=data).stderr
    assert "zeros" not in notices
    assert "merged" not in notices


def test_flags_settle_the_delimiter_and_what_is_filled_down(cli, tmp_path):
    def fit(data, *flags, status=0):
        return cli("fit", "-", "-o", tmp_path / "m", *flags, input=data, status=status).stderr

    assert "'~', header; 30 rows" in fit(PLAIN.replace(",", "~"), "--delimiter", "~")
    assert "has 1 column" in fit(PLAIN, "--delimiter", "tab", status=2)
    assert "--delimiter takes" in fit(PLAIN, "--delimiter", "dash", status=2)
    merged = table(lambda i: f"{'' if i % 10 else 'nsw'[i // 10]},{i}.5,{i % 7},{'ab'[i % 2]}")
    assert "categories, which count as none" not in fit(merged)
    assert "known ones: 27" in fit(merged, "--fill-down", "none")
    assert "guessed that the empty" not in fit(merged, "--fill-down", "site", "--missing", "error")
