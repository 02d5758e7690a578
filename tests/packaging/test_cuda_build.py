"""What the build makes of a workstation's toolkit and cards, which small scripts stand in for."""

import json
import os
import shutil
import subprocess

import pytest

NVCC = shutil.which("nvcc", path=os.environ["PATH"] + ":/usr/local/cuda/bin")
needs_nvcc = pytest.mark.skipif(not NVCC, reason="there is no nvcc")


@pytest.fixture
def machine(root, tmp_path):
    class Machine:
        programs = tmp_path / "bin"
        build = tmp_path / "build"

        def add(self, name, script):
            self.programs.mkdir(exist_ok=True)
            (self.programs / name).write_text(f"#!/bin/sh\n{script}\n")
            (self.programs / name).chmod(0o755)
            return self.programs / name

        def run(self, *command):
            environment = os.environ | {"PATH": f"{self.programs}:{os.environ['PATH']}"}
            return subprocess.run(
                command, env=environment, capture_output=True, text=True, check=False
            )

        def configure(self, *options):
            done = self.run(
                *("cmake", "-S", root, "-B", self.build, "-G", "Ninja"),
                *("-DCMAKE_EXPORT_COMPILE_COMMANDS=ON", *options),
            )
            assert done.returncode == 0, done.stderr
            return (self.build / "cuda_notice.txt").read_text()

        def command_for(self, ending):
            commands = json.loads((self.build / "compile_commands.json").read_text())
            return next(entry["command"] for entry in commands if entry["file"].endswith(ending))

    return Machine()


@needs_nvcc
def test_the_cards_present_get_machine_code_and_an_unknown_one_a_notice(machine):
    machine.add("nvidia-smi", r"printf '8.9\n8.6\n8.9\n99.0\n'")
    assert "too old to make machine code for sm_990" in machine.configure()
    command = machine.command_for(".cu")
    assert [command.count(code) for code in ("sm_89", "sm_86", "sm_990")] == [1, 1, 0]
    assert "code=[compute_75" in command


@needs_nvcc
def test_a_first_build_leaves_cuda_out_until_there_is_a_driver(machine):
    machine.add("nvidia-smi", "exit 9")
    assert machine.configure("-DMDLGBC_FOR_THIS_MACHINE=ON") == ""
    assert "no NVIDIA driver" in machine.command_for("absent.cpp")
    machine.add("nvidia-smi", "echo 8.9")
    machine.configure()
    assert "sm_89" in machine.command_for(".cu")


@needs_nvcc
def test_the_release_preset_covers_the_data_centre_cards(machine):
    machine.configure("--preset", "release")
    for card in (75, 80, 86, 89, 90):
        assert f"sm_{card}" in machine.command_for(".cu")


@needs_nvcc
def test_a_toolkit_that_calls_itself_12_4_is_used_without_later_flags(machine):
    nvcc = machine.add(
        "nvcc",
        f'[ "$1" = --version ] && exec echo "tools, release 12.4, V12.4.131"\nexec {NVCC} "$@"',
    )
    assert machine.configure(f"-DCMAKE_CUDA_COMPILER={nvcc}") == ""
    assert "--compress-mode" not in machine.command_for(".cu")


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("echo 'tools, release 11.8, V11.8.89'", "is CUDA 11.8, and 12.4 or later is needed"),
        (
            "echo 'release 12.4'; [ $1 = --version ] || ! echo 'error -- unsupported GNU version'",
            "unsupported GNU version",
        ),
        ("exit 127", "does not run"),
    ],
)
def test_an_unusable_toolkit_is_named_by_the_build_and_kept_for_devices(machine, script, words):
    machine.add("nvcc", script)
    assert words in machine.configure()
    assert words in machine.command_for("absent.cpp")


def test_a_gpu_without_a_toolkit_is_named_and_a_machine_without_either_is_not(machine):
    folders = {"/usr/local/cuda/bin", "/usr/local/bin"}
    folders |= {folder for folder in os.get_exec_path() if shutil.which("nvcc", path=folder)}
    if folders & {"/usr/bin", "/bin"}:
        pytest.skip("nvcc lies among the system's programs, and cannot be hidden")
    hidden = f"-DCMAKE_IGNORE_PATH={';'.join(folders)}"
    machine.add("nvidia-smi", "exit 9")
    assert machine.configure(hidden) == ""
    machine.add("nvidia-smi", "echo 8.9")
    assert "there is an NVIDIA GPU but no nvcc" in machine.configure(hidden)


def test_run_shows_the_notice_and_looks_again_when_the_toolkit_changes(machine, root, tmp_path):
    checkout = tmp_path / "checkout"
    shutil.copytree(root, checkout, ignore=shutil.ignore_patterns("build", ".*"))
    script = f"source {checkout}/cmake/setup.sh; build help"
    for release in ("11.8", "9.2"):
        machine.add("nvcc", f"echo 'release {release}'")
        assert f"is CUDA {release}, and" in machine.run("bash", "-c", script).stderr
