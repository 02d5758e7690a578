"""Whether methods differ over many datasets, as Demšar (2006) and Benavoli et al. (2016) advise.

Each function takes scores with a row for each dataset and a column for each method.
"""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

LEVEL = 0.05
#: With fewer datasets, Wilcoxon's test cannot reach that level, and Friedman's chi-squared
#: approximation does not hold.
LEAST_DATASETS = 6


def average_ranks(scores: pd.DataFrame) -> pd.Series:
    """The best method first, with a rank near 1. Equal scores share their ranks."""
    return scores.rank(axis=1, ascending=False).mean().sort_values(kind="stable")


def friedman(scores: pd.DataFrame) -> float:
    """The p-value of all methods' being alike. It needs three of them, and enough datasets."""
    if scores.shape[1] < 3 or len(scores) < LEAST_DATASETS or (scores.nunique(axis=1) == 1).all():
        return np.nan
    return float(stats.friedmanchisquare(*scores.to_numpy().T).pvalue)


def holm(p_values: pd.Series) -> pd.Series:
    """The p-values, corrected for their number."""
    rising = p_values.sort_values()
    return (rising * np.arange(len(rising), 0, -1)).cummax().clip(upper=1)[p_values.index]


def wilcoxon_holm(scores: pd.DataFrame) -> pd.Series:
    """The corrected p-value of each pair of methods, under both orders of the pair."""

    def p_value(one: str, other: str) -> float:
        differences = (scores[one] - scores[other]).round(12)
        # The ranks of ties are split between the sides, and of an odd number one is left out.
        ties = differences.index[differences == 0]
        differences = differences.drop(ties[: len(ties) % 2])
        if not differences.any():
            return 1.0
        return float(stats.wilcoxon(differences, zero_method="zsplit").pvalue)

    corrected = holm(pd.Series({pair: p_value(*pair) for pair in combinations(scores, 2)}))
    return pd.concat([corrected, corrected.swaplevel()])


def alike_runs(scores: pd.DataFrame) -> list[tuple[int, int]]:
    """The longest runs of places in the ranking in which no two methods differ significantly."""
    order, p_values, runs = list(average_ranks(scores).index), wilcoxon_holm(scores), [(-1, 0)]
    for first in range(len(order)):
        last = first
        while last + 1 < len(order) and all(
            p_values[one, order[last + 1]] >= LEVEL for one in order[first : last + 1]
        ):
            last += 1
        if last > max(first, runs[-1][1]):
            runs.append((first, last))
    return runs[1:]
