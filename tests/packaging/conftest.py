import re
import subprocess

import pytest


@pytest.fixture(scope="session")
def run():
    def run_in(folder, *command, succeeds=True, shell=False):
        done = subprocess.run(
            command, cwd=folder, capture_output=True, text=True, shell=shell, check=False
        )
        assert (done.returncode == 0) == succeeds, done.stdout + done.stderr
        return done.stdout if succeeds else done.stderr

    return run_in


@pytest.fixture(scope="session")
def readme(root):
    def example(language, containing=""):
        blocks = re.findall(
            rf"```{language}\n(.*?)```", (root / "README.md").read_text(), re.DOTALL
        )
        return next(block for block in blocks if containing in block)

    return example
