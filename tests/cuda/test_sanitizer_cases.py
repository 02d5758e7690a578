"""The cases that the GPU kit gives to compute-sanitizer, on a simulated card of an H100's size."""

import os
import subprocess

import pandas as pd
import pytest

#: A way through a kernel that is longer than this counts as a variant of it. Shorter ones include
#: the compiler's unrolled copies of loops, and the slow paths of its divisions and logarithms.
VARIANT_INSTRUCTIONS = 250


@pytest.fixture
def coverage_of(root, simulator, tmp_path):
    def run(cases, multiprocessors):
        path = tmp_path / "coverage.csv"
        settings = {"GPU_SIM_MULTIPROCESSORS": str(multiprocessors), "GPU_SIM_COVERAGE": str(path)}
        command = ["build/bin/simulated_tests", f"--gtest_filter={':'.join(cases)}"]
        subprocess.check_call(command, cwd=root, env=os.environ | settings)
        # CUB asks for the attributes of an empty kernel, and never launches it.
        return pd.read_csv(path, index_col="name").drop("EmptyKernel")

    return run


def test_they_launch_every_kernel_and_reach_every_variant(root, coverage_of):
    cases = (root / "tests/cuda/sanitizer_cases.txt").read_text().split()
    kernels = coverage_of(cases, multiprocessors=132)
    assert len(kernels) > 50
    assert list(kernels.symbol[kernels.reached == 0]) == []
    assert list(kernels.symbol[kernels.longest_unreached > VARIANT_INSTRUCTIONS]) == []


def test_small_networks_alone_leave_the_variant_for_a_full_card_unreached(coverage_of):
    kernels = coverage_of(["Cuda/NetworkStage.AStep*/7x1"], multiprocessors=132)
    for name in ("forward_lengths", "backward_lengths"):
        assert kernels.reached[name] > 0
        assert kernels.longest_unreached[name] > VARIANT_INSTRUCTIONS
