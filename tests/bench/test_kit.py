"""The GPU kit's check: rehearsed whole, and with small scripts in the place of what needs a GPU."""

import os
import subprocess
import sys

import pytest

from bench import gpu
from bench.kit import folder

pytestmark = pytest.mark.usefixtures("simulator")


def test_the_rehearsal_runs_every_part_and_models_every_cuda_benchmark(root, tmp_path):
    command = [sys.executable, "-m", "bench.gpu", "--rehearse", "-o", tmp_path / "report.md"]
    printed = subprocess.check_output(command, cwd=root, text=True)
    assert (tmp_path / "report.md").read_text() == printed
    rows = [line.split(" | ") for line in printed.splitlines() if " | 1000 | 3 | " in line]
    assert len(rows) == 11
    assert all(float(row[5]) > 0 for row in rows)
    ours, beside_xgboost = (line for line in printed.splitlines() if "| poker_hands | " in line)
    assert ours.endswith("| yes | yes |")
    assert float(beside_xgboost.split(" | ")[3]) > 0
    assert "tests passed" in printed


def test_the_report_goes_on_without_xgboost(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "xgboost", None)
    report = "| table | shape |\n| skin | 9 by 3 | 1 | 1 | 1 | 1 | 1 | 1 | yes | yes |"
    assert "XGBoost could not be used" in gpu.beside_xgboost(tmp_path, "cuda", report)


@pytest.fixture
def kit(tmp_path):
    class Kit:
        def stand_in(self, name, script):
            (tmp_path / "bin" / name).write_text(f"#!/bin/sh\n{script}\n")
            (tmp_path / "bin" / name).chmod(0o755)

        def check(self, *arguments, status):
            hidden = {"CUDA_VISIBLE_DEVICES": "", "PATH": f"{tmp_path}/bin:{os.environ['PATH']}"}
            done = subprocess.run(
                [tmp_path / "check", *arguments],
                cwd=tmp_path / "data",
                env=os.environ | hidden,
                capture_output=True,
                text=True,
                check=False,
            )
            assert done.returncode == status, done.stdout + done.stderr
            return done.stdout + done.stderr

    folder.add_programs(tmp_path)
    folder.add_check(tmp_path, "n:1000/d:3")
    folder.add_tables(tmp_path, ["poker_hands"], generated_rows=200)
    (tmp_path / "modelled.csv").write_text("card,h100\n")
    return Kit()


def test_its_programs_load_their_libraries_from_the_kit(kit, tmp_path):
    for program in (tmp_path / "bin").iterdir():
        listed = subprocess.check_output(["ldd", program], text=True).splitlines()
        outside = [line for line in listed if "=>" in line and str(tmp_path) not in line]
        assert [line for line in outside if not folder.RUNTIME.match(line.strip())] == []


def test_without_a_gpu_it_fails_and_names_the_cause(kit, tmp_path):
    printed = kit.check(status=1)
    assert "FAILED: no GPU is usable. mdlgbc: error: cannot use CUDA: there is no " in printed
    assert "no GPU is usable" in (tmp_path / "data/gpu-report.md").read_text()


@pytest.mark.parametrize("part", ["fits", "tests", "kernels"])
def test_each_part_fails_by_itself_if_it_cannot_reach_the_gpu(kit, part):
    kit.stand_in("mdlgbc", "true")
    assert f"FAILED: {part}." in kit.check(part, status=1)


def test_each_sanitizer_runs_and_what_a_failure_printed_is_kept(kit):
    kit.stand_in("mdlgbc", "true")
    kit.stand_in(
        "compute-sanitizer",
        '[ "$2" != initcheck ] || ! echo "a hazard" && echo "[  PASSED  ] 3 tests."',
    )
    printed = kit.check("sanitizers", status=1)
    for words in ("memcheck: 3 tests passed", "initcheck: FAILED", "a hazard", "racecheck: 3 "):
        assert words in printed


def test_a_wrong_argument_is_refused(kit):
    assert "unknown argument 'test'" in kit.check("test", status=2)
    assert "must be cuda or cpu" in kit.check("--device", "gpu", status=2)
    assert "sanitizers" in kit.check("--help", status=0)
