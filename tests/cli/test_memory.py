"""Small files that stand for huge things, and runs that are short of memory."""

import json
import resource
import subprocess
from functools import partial

import numpy as np
import openpyxl
import pytest
from mdlgbc import MDLGBClassifier


def run_within(cli, megabytes, *arguments):
    cap = partial(resource.setrlimit, resource.RLIMIT_AS, (megabytes << 20,) * 2)
    command = [cli.program, *map(str, arguments)]
    return subprocess.run(command, preexec_fn=cap, capture_output=True, text=True, check=False)


@pytest.fixture(scope="module")
def idle(cli):
    """The megabytes of address space in which the command just starts."""
    return next(
        size for size in range(20, 900, 2) if not run_within(cli, size, "--version").returncode
    )


def test_a_model_file_of_many_classes_and_members_is_refused_before_they_are_made(
    cli, root, idle, tmp_path
):
    model = json.loads((root / "tests/fixtures/models/summaries-v7.json").read_text())
    model["classes"] += [{"label": f"c{number}"} for number in range(30_000)]
    model["refinement"]["members"] += [{"curves": [], "balls": {"rows": 1, "columns": []}}] * 2000
    (tmp_path / "m.json").write_text(json.dumps(model))
    result = run_within(cli, idle + 20, "inspect", tmp_path / "m.json")
    assert (result.returncode, "damaged model file" in result.stderr) == (2, True)


def test_a_sheet_that_is_nearly_all_empty_is_refused_before_it_is_laid_out(cli, idle, tmp_path):
    book = openpyxl.Workbook()
    for place in range(1, 4000):
        book.active.cell(place, place, 1)
    book.save(tmp_path / "diagonal.xlsx")
    result = run_within(cli, idle + 20, "cv", tmp_path / "diagonal.xlsx")
    assert "past the limit of 10000000 cells" in result.stderr


def test_under_any_cap_a_run_succeeds_or_says_what_it_lacks(cli, idle, tmp_path):
    random, path = np.random.default_rng(0), tmp_path / "m.json"
    rows = random.integers(0, 9, (30_000, 3))
    MDLGBClassifier(min_ball_size=2).fit(
        rows + random.random(rows.shape), rows.sum(axis=1) % 2
    ).save(path)
    np.savetxt(tmp_path / "rows.csv", rows[:2000], "%d", ",")
    megabytes = path.stat().st_size >> 20
    assert megabytes >= 2
    assert run_within(cli, idle + 5 * megabytes, "inspect", path).returncode == 0
    statuses = set()
    for spare in (2, 4, 6, 9, 12, 16, 22, 30, 400):
        for command in (
            ["inspect", path, "--json", "--balls", 9999],
            ["predict", path, tmp_path / "rows.csv", "--threads", 2],
        ):
            result = run_within(cli, idle + spare, *command)
            statuses.add(result.returncode)
            assert result.returncode == 0 or "memory" in result.stderr, result.stderr
    assert statuses == {0, 3}
