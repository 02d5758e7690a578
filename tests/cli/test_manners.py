"""Where output goes, whose it stays, and how many threads are used."""

import json
import os
import shutil
import subprocess

import pytest

as_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can give files away")


@pytest.mark.parametrize("name", ["-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"])
def test_standard_output_gets_the_model_alone_after_what_it_held(
    cli, wine, wine_model, tmp_path, name
):
    log = tmp_path / "log"
    log.write_text("earlier\n")
    with log.open("a") as file:
        command = [cli.program, "fit", wine, "-o", name]
        done = subprocess.run(
            command, stdout=file, stderr=subprocess.PIPE, cwd=tmp_path, check=True
        )
    assert log.read_text() == "earlier\n" + wine_model.read_text()
    assert b"balls cover" in done.stderr
    assert os.listdir(tmp_path) == ["log"]


def test_every_output_can_go_down_a_pipe_but_only_one(cli, wine, wine_model, tmp_path):
    assert cli("report", wine_model, wine, "-o", "-").stdout.endswith("</html>\n")
    assert cli("trace", wine_model, wine, "-o", "-").stdout.rstrip().endswith("</svg>")
    rows = cli("fit", wine, "-o", tmp_path / "model.json", "--membership", "-", "--json")
    assert len(rows.stdout.splitlines()) == 179
    assert '"balls"' in rows.stderr
    assert "standard output" in cli.error("fit", wine, "-o", "-", "--membership", "/dev/stdout")
    assert json.loads(cli("fit", "-", "-o", "-", input=wine.read_text()).stdout)["version"] == 2


def test_a_dangling_link_stays_a_link(cli, wine, wine_model, tmp_path):
    (tmp_path / "store").mkdir()
    (tmp_path / "link").symlink_to("store/next")
    (tmp_path / "store/next").symlink_to("model.json")
    cli("fit", wine, "-o", tmp_path / "link")
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "store/model.json").read_text() == wine_model.read_text()
    (tmp_path / "loop").symlink_to("loop")
    assert "symbolic links" in cli.error("fit", wine, "-o", tmp_path / "loop")


def test_a_read_only_file_is_left_alone(cli, wine, tmp_path):
    path = tmp_path / "model.json"
    path.write_text("precious")
    path.chmod(0o444)
    assert "read-only" in cli.error("fit", wine, "-o", path)
    assert path.read_text() == "precious"


@as_root
def test_a_file_keeps_its_owner_and_mode(cli, wine, tmp_path):
    path = tmp_path / "model.json"
    path.touch(0o640)
    os.chown(path, 1234, 4321)
    cli("fit", wine, "-o", path)
    status = path.stat()
    assert (status.st_uid, status.st_gid, status.st_mode & 0o777) == (1234, 4321, 0o640)


def test_a_file_with_two_names_changes_under_both(cli, wine, wine_model, tmp_path):
    (tmp_path / "one").write_text("long " * 100_000)
    (tmp_path / "two").hardlink_to(tmp_path / "one")
    cli("fit", wine, "-o", tmp_path / "one")
    assert (tmp_path / "two").read_text() == wine_model.read_text()
    assert sorted(os.listdir(tmp_path)) == ["one", "two"]


@pytest.mark.skipif(not shutil.which("strace"), reason="there is no strace")
def test_the_folder_is_synced_after_the_rename(cli, wine, tmp_path):
    calls = ["strace", "-y", "-e", "trace=fsync,/rename", "-o", tmp_path / "calls"]
    if subprocess.run([*calls, "true"], check=False).returncode != 0:
        pytest.skip("tracing is not allowed here")
    subprocess.run([*calls, cli.program, "fit", wine, "-o", tmp_path / "model.json"], check=True)
    after = (tmp_path / "calls").read_text().split("rename")[1]
    assert f"<{tmp_path}>)" in after


@pytest.mark.parametrize(
    ("value", "is_bound"), [("1", True), ("1,4", True), ("0", False), ("", False), ("999", False)]
)
def test_omp_num_threads_bounds_the_default(cli, value, is_bound):
    def listed(**more):
        clean = {name: own for name, own in os.environ.items() if name != "OMP_NUM_THREADS"}
        return cli("devices", env=clean | more).stdout

    assert (
        " 1 threads" in listed(OMP_NUM_THREADS=value)
        if is_bound
        else listed(OMP_NUM_THREADS=value) == listed()
    )


def test_cv_warns_of_a_class_with_fewer_rows_than_folds(cli, wine):
    assert "fewer rows than" not in cli("cv", wine, "--folds", 48).stderr
    warning = cli("cv", wine, "--folds", 60).stderr
    assert "fewer rows than the 60 folds" in warning
    assert "'1' (59), '3' (48)" in warning


@pytest.mark.parametrize("seed", [-1, 2**64, 1.5])
def test_a_seed_out_of_range_is_refused_plainly(cli, wine, tmp_path, seed):
    for command in (["fit", "-o", tmp_path / "m.json"], ["cv"], ["verify"]):
        words = f"--seed: {seed} is not a whole number from 0 to "
        assert words in cli.error(*command, wine, f"--seed={seed}")


def test_a_flag_of_refinement_gets_a_notice_without_it(cli, wine, tmp_path):
    notices = cli("fit", wine, "-o", tmp_path / "m.json", "--effort", 3, "--seed", 4).stderr
    assert notices.count("does nothing without --refine") == 2
