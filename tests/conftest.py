import json
import os
import subprocess
from functools import partial
from pathlib import Path

import pytest
from sklearn.utils import estimator_checks

ROOT = Path(__file__).resolve().parents[1]


class Cli:
    program = ROOT / "build/bin/mdlgbc"

    def __call__(self, *arguments, status=0, **options):
        command = [self.program, *map(str, arguments)]
        result = subprocess.run(command, capture_output=True, text=True, check=False, **options)
        assert result.returncode == status, result.stderr
        return result

    def json(self, *arguments):
        return json.loads(self(*arguments, "--json").stdout)

    def error(self, *arguments):
        result = self(*arguments, status=2)
        assert result.stdout == ""
        return result.stderr


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def cli():
    return Cli()


@pytest.fixture(scope="session")
def simulator():
    if not (ROOT / "build/bin/mdlgbc-sim").exists():
        pytest.skip("built without CUDA")


@pytest.fixture(scope="session")
def check_estimator():
    """scikit-learn's checks. The one that is declared has a dense and a sparse form."""
    reason = "Balls are grown on the rows as they are, so a weight of 2 is not a repeated row."
    names = [f"check_sample_weight_equivalence_on_{kind}_data" for kind in ("dense", "sparse")]
    return partial(
        estimator_checks.check_estimator,
        expected_failed_checks=dict.fromkeys(names, reason),
        on_skip=None,
    )


@pytest.fixture(scope="session")
def wine():
    return ROOT / "examples/wine.csv"


@pytest.fixture(scope="session")
def wine_model(cli, wine, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "wine.json"
    cli("fit", wine, "-o", path)
    return path


@pytest.fixture(scope="session")
def real_data():
    """Finds a file of the real datasets, or skips the test."""

    def find(name):
        path = Path(os.environ.get("MDLGBC_DATA_DIR", ROOT.parent / "shared/data")) / name
        if not path.exists():
            pytest.skip(f"{name} is not in MDLGBC_DATA_DIR")
        return path

    return find
