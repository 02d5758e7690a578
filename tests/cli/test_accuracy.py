"""Guards refinement's accuracy on real tables, against the figures that the docs publish."""

import pandas as pd
import pytest

from bench.harness import run_mdlgbc, split_table


# Categories; gaps; sharp thresholds; many classes; and a boundary that needs many balls.
@pytest.mark.parametrize("name", ["credit_g", "sick", "wall_robot", "mfeat_zernike", "phoneme"])
def test_a_refined_model_scores_as_published(root, real_data, tmp_path, name):
    split = split_table(real_data(f"suite/{name}.csv"), tmp_path)
    scores = pd.read_csv(root / "docs/benchmarks/suite.csv", index_col=["table", "method"])
    published, found = scores.loc[name, "refined"], run_mdlgbc(split, 2, "cpu", "--refine")
    # A processor without fused multiply-adds trains another model, which these margins allow for.
    assert found.accuracy > published["accuracy"] - 0.01
    assert found.log_loss < published["log_loss"] * 1.03 + 0.003
