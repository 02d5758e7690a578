"""Installs the project each way that users do, and runs the README's examples."""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

HERE = Path(__file__).resolve().parent

# These builds test the packaging and not the code, so they are made as quickly as can be.
QUICK = [
    "-DMDLGBC_CUDA=OFF",
    "-DCMAKE_BUILD_TYPE=Release",
    f"-DCMAKE_CXX_COMPILER_LAUNCHER={sys.executable};-IS;{HERE}/reuse_object.py;{HERE}/../../build",
]


@pytest.fixture(autouse=True)
def quick_builds(monkeypatch, tmp_path):
    monkeypatch.setenv("CMAKE_ARGS", " ".join(QUICK))
    monkeypatch.setenv("CMAKE_BUILD_PARALLEL_LEVEL", str(os.cpu_count()))
    monkeypatch.setenv("TMPDIR", str(tmp_path))


@pytest.fixture(scope="module")
def checkout(root, run, tmp_path_factory):
    """The working tree's files, committed to a repository of their own."""
    folder = tmp_path_factory.mktemp("checkout") / "mdlgbc"
    shutil.copytree(root, folder, ignore=shutil.ignore_patterns("build", "dist", "data", ".*"))
    run(
        folder,
        "git init -q && git add . && git -c user.name=t -c user.email=t@t commit -qm t",
        shell=True,
    )
    return folder


def build_requirements(checkout):
    return tomllib.loads((checkout / "pyproject.toml").read_text())["build-system"]["requires"]


def test_the_sdists_wheel_and_git_each_install_a_working_package(
    run, checkout, readme, wine, tmp_path
):
    run(checkout, sys.executable, "-m", "build", "--outdir", tmp_path)
    run(tmp_path, sys.executable, "-m", "venv", "venv")
    programs = tmp_path / "venv/bin"
    # The wheel was built from the sdist in an environment of its own, which git need not repeat.
    run(tmp_path, programs / "pip", "install", "--no-compile", *build_requirements(checkout))
    for source in (*tmp_path.glob("*.whl"), f"git+file://{checkout}"):
        run(tmp_path, programs / "pip", "install", "--no-compile", "--no-build-isolation", source)
        assert float(run(tmp_path, programs / "python", "-c", readme("python")).split()[0]) > 0.9
        assert "0.9667" in run(tmp_path, programs / "mdlgbc", "cv", wine)
        run(tmp_path, programs / "pip", "uninstall", "-y", "mdlgbc")
        assert not (programs / "mdlgbc").exists()


def test_a_missing_library_names_the_package_to_install(run, checkout, tmp_path):
    message = run(
        tmp_path,
        "cmake",
        checkout,
        "-G",
        "Ninja",
        *QUICK,
        "-DCMAKE_DISABLE_FIND_PACKAGE_TBB=ON",
        succeeds=False,
    )
    assert "libtbb-dev" in message


def build_example(run, folder, readme, lists, *flags):
    (folder / "CMakeLists.txt").write_text(lists)
    (folder / "main.cpp").write_text(readme("cpp"))
    run(folder, "cmake", "-B", "build", "-G", "Ninja", *flags)
    run(folder, "cmake", "--build", "build", "-j", str(os.cpu_count()))
    assert run(folder, "build/example") == "7\n"


def test_find_package_builds_the_readme_example(run, root, readme, tmp_path):
    run(root, "cmake", "--install", "build", "--prefix", tmp_path / "prefix")
    assert not list((tmp_path / "prefix").rglob("*sim*"))
    build_example(run, tmp_path, readme, readme("cmake"), f"-DCMAKE_PREFIX_PATH={tmp_path}/prefix")


def test_add_subdirectory_builds_it_too_and_no_tests(run, checkout, readme, tmp_path):
    lists = readme("cmake").replace(
        "find_package(mdlgbc REQUIRED)", f"add_subdirectory({checkout} mdlgbc)"
    )
    build_example(run, tmp_path, readme, lists, *QUICK)
    assert not (tmp_path / "build/mdlgbc/tests").exists()


def test_run_says_nothing_of_building_when_all_is_built(root):
    for _ in range(2):
        done = subprocess.run([root / "run", "devices"], capture_output=True, text=True, check=True)
    assert "Building" not in done.stderr


def test_the_readme_commands_run(run, root, readme, tmp_path):
    (tmp_path / "examples").symlink_to(root / "examples")
    commands = readme("sh", "./run fit").replace("./run", str(root / "run"))
    assert "prediction,p_1" in run(tmp_path, "bash", "-e", "-c", commands)
