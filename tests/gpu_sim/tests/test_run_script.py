import json
import os
import subprocess

import pytest

PROGRAM = r"""
#include <cstdio>
#include <cstdlib>
__global__ void greet(int n) { printf("%s %d %.1f\n", "thread", threadIdx.x + n, 0.5 * n); }
int main(int, char** argv) {
  greet<<<1, 2>>>(atoi(argv[1]));
  cudaDeviceSynchronize();
  return 5;
}
"""


@pytest.fixture
def run(root, tmp_path):
    if not (root / "build/tests/gpu_sim/libgpu_sim.a").exists():
        pytest.skip("built without CUDA")

    def compile_and_run(source, *arguments):
        (tmp_path / "program.cu").write_text(source)
        command = [root / "tests/gpu_sim/run", "program.cu", *arguments]
        environment = {**os.environ, "GPU_SIM_COUNTERS": "counters.json"}
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False
        )

    return compile_and_run


def test_output_status_and_counters_are_passed_on(run, tmp_path):
    result = run(PROGRAM, "3")
    assert (result.stdout, result.returncode) == ("thread 3 1.5\nthread 4 1.5\n", 5)
    assert json.loads((tmp_path / "counters.json").read_text())["kernels"]["greet"]["launches"] == 1


def test_an_unknown_runtime_call_is_named(run):
    result = run("int main() { cudaGraph_t graph; return cudaGraphCreate(&graph, 0); }")
    assert result.returncode != 0
    assert "cudaGraphCreate" in result.stderr
