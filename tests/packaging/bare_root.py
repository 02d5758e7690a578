"""Installs the wheel of `./run wheel` in a Debian root that holds Python and nothing else.

`./run wheel test` runs this. It needs root's rights and some minutes, so `./run test` does not.
"""

import json
import re
import shutil
import sys

import pytest

DEBIAN_WITH_PYTHON = {(3, 11): "bookworm", (3, 13): "trixie"}
OUR_LIBRARIES = ("tbb", "hwy", "fmt", "utf8proc", "archive", "cuda")


@pytest.fixture(scope="module")
def wheel(root):
    (found,) = root.glob("dist/mdlgbc-*manylinux*.whl")
    return found


@pytest.fixture(scope="module")
def bare(run, root, wheel, tmp_path_factory):
    folder = tmp_path_factory.mktemp("debian")
    release = DEBIAN_WITH_PYTHON[sys.version_info[:2]]
    run(root, "debootstrap", "--variant=minbase", "--include=python3-venv", release, folder)
    for name in OUR_LIBRARIES:
        assert not list(folder.glob(f"usr/lib/*/lib{name}*"))
    run(root, sys.executable, "-m", "pip", "download", "--dest", folder / "wheels", wheel)
    shutil.copytree(root / "examples", folder / "examples")
    yield folder
    shutil.rmtree(folder)


@pytest.fixture(scope="module")
def inside(run, bare):
    def run_inside(*command, **options):
        # Without /proc, a program cannot find libraries by its own path.
        enter = ("unshare", "--fork", "--pid", "--mount-proc", f"--root={bare}", "--wd=/")
        alone = ("/usr/bin/env", "-i", "PATH=/venv/bin:/usr/bin")
        return run(bare, *enter, *alone, *command, **options)

    run_inside("python3", "-m", "venv", "/venv")
    run_inside("pip", "install", "--no-compile", "--no-index", "--find-links=/wheels", "mdlgbc")
    return run_inside


def test_the_readme_python_runs(inside, readme):
    assert float(inside("python", "-c", readme("python")).split()[0]) > 0.9


def test_the_readme_commands_run(inside, bare, readme):
    assert "0.9667" in inside("mdlgbc", "cv", "examples/wine.csv")
    commands = readme("sh", "./run fit").replace("./run", "mdlgbc")
    assert "prediction,p_1" in inside("bash", "-e", "-c", commands)
    assert "<svg" in (bare / "wine.html").read_text()


def test_it_reads_compressed_files_and_other_encodings(inside):
    script = "iconv -t utf-16 examples/wine.csv >wine.csv; tar czf - wine.csv | mdlgbc cv -"
    assert "0.9667" in inside("bash", "-e", "-c", script)


def test_the_command_works_when_installed_for_one_user(inside):
    inside("python", "-m", "venv", "--system-site-packages", "/shared")
    install = "/shared/bin/pip install --user --no-deps /wheels/mdlgbc-*.whl"
    script = f"export HOME=/root; {install}; ~/.local/bin/mdlgbc cv examples/wine.csv"
    assert "0.9667" in inside("bash", "-e", "-c", script)


def test_both_programs_have_machine_code_for_every_card_of_the_release(root, inside, bare):
    presets = json.loads((root / "CMakePresets.json").read_text())["configurePresets"]
    (release,) = (preset for preset in presets if preset["name"] == "release")
    cards = set(release["cacheVariables"]["MDLGBC_CUDA_CARDS"].split(";"))
    for pattern in ("mdlgbc/_core*.so", "mdlgbc/bin/mdlgbc"):
        (program,) = bare.glob(f"venv/lib/*/site-packages/{pattern}")
        found = re.findall(rb"-arch sm_(\d+)", program.read_bytes())
        assert {card.decode() for card in found} == cards
    error = inside("mdlgbc", "cv", "examples/wine.csv", "--device", "cuda", succeeds=False)
    assert "driver" in error
