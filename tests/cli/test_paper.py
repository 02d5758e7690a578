import pytest

from bench.datasets import PAPER

EXACT = {"lenses", "zoo", "wine", "seeds", "ionosphere", "libras", "banknote", "rice"}


@pytest.mark.parametrize("name", PAPER)
def test_cv_reproduces_the_paper(cli, real_data, wine, name):
    result = cli.json("cv", wine if name == "wine" else real_data(f"paper/{name}.csv"))
    published = PAPER[name]._asdict()
    if name in EXACT:
        assert {key: round(result[key], 4) for key in published} == published
    else:
        assert result["accuracy"] == pytest.approx(published["accuracy"], abs=0.015)
