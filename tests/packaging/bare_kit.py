"""Unpacks the kit of `./run gpu-kit` in a Debian root with no further package and no network.

`./run gpu-kit test` runs this. It needs root's rights and some minutes, so `./run test` does not.
"""

import shutil

import pytest


@pytest.fixture(scope="module")
def archive(root):
    return root / "dist/mdlgbc-gpu-kit.tar.xz"


@pytest.fixture(scope="module")
def bare(run, root, archive, tmp_path_factory):
    folder = tmp_path_factory.mktemp("debian")
    run(
        root,
        ". /etc/os-release && debootstrap --variant=minbase $VERSION_CODENAME " + str(folder),
        shell=True,
    )
    run(folder, "tar", "-xf", archive)
    yield folder
    shutil.rmtree(folder)


@pytest.fixture(scope="module")
def check(run, bare):
    def run_inside(*arguments, succeeds=True):
        enter = ("unshare", "--fork", "--pid", "--net", "--mount-proc", f"--root={bare}", "--wd=/")
        alone = ("/usr/bin/env", "-i", "PATH=/usr/bin:/bin")
        run(bare, *enter, *alone, "mdlgbc-gpu-kit/check", *arguments, succeeds=succeeds)
        report = (bare / "gpu-report.md").read_text()
        (bare / "gpu-report.md").unlink()
        print(report)
        return report

    return run_inside


def test_it_is_at_most_40_megabytes(archive):
    assert archive.stat().st_size <= 40e6


def test_the_check_fails_for_want_of_a_driver(check):
    assert "no GPU is usable. mdlgbc: error: cannot use CUDA: there is no NVIDIA driver" in check(
        succeeds=False
    )


def test_the_rehearsal_fits_each_table_and_passes(check, bare):
    report = check("--device", "cpu")
    tables = (bare / "mdlgbc-gpu-kit/data/tables/list.txt").read_text().splitlines()
    assert report.count("| yes | yes |") == len(tables) > 0
    assert "No part failed." in report
