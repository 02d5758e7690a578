"""Scripts of earlier releases, each of which runs the comparison that has taken its place."""

import sys
import tempfile
from pathlib import Path

from bench.compare.__main__ import main as compare
from bench.compare.methods import PAPERS_RULE

METHODS = {
    "paper_table": [PAPERS_RULE],
    "refinement": ["refined", PAPERS_RULE, "XGBoost"],
    "ablation": ["ablations"],
}


def main() -> None:
    """The first argument is the script's name. Like the script, this only prints its tables."""
    name, *given = sys.argv[1:]
    with tempfile.TemporaryDirectory() as folder:
        own = [word.replace("--threads", "--jobs") if word[:2] == "--" else word for word in given]
        compare([*own, "--methods", *METHODS[name], "-o", folder])
        print(Path(folder, "tables.md").read_text())


if __name__ == "__main__":
    main()
