"""The comparison's tables, and their Markdown and LaTeX."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from bench.compare import significance
from bench.compare.methods import PAPERS_RULE
from bench.datasets import PAPER
from bench.harness import SCORES

RANKED_SCORES = ("accuracy", "macro_f1")
#: Scores are compared at the four decimals that are shown.
DECIMALS = 4
#: A smaller difference counts as neither a win nor a loss.
NOTICEABLE = 0.001


def by_dataset(results: pd.DataFrame, field: str) -> pd.DataFrame:
    """One field, with a row for each dataset and a column for each method, in their order."""
    table = results.pivot(index="dataset", columns="method", values=field)
    return table.loc[results.dataset.unique(), results.method.unique()].astype(float)


def ranked_scores(results: pd.DataFrame, score: str) -> pd.DataFrame:
    """Of the datasets on which every method finished."""
    return by_dataset(results, score).dropna().round(DECIMALS)


def published(score: str) -> pd.DataFrame:
    """The figures of the paper's own table, by Xian et al."""
    table = pd.read_csv(Path(__file__).with_name("published.csv"), index_col="dataset")
    own = pd.Series({name: getattr(figures, score) for name, figures in PAPER.items()})
    return table[table.score == score].drop(columns="score").assign(**{PAPERS_RULE: own})


def as_text(value: float, form: str = f".{DECIMALS}f") -> str:
    return "-" if np.isnan(value) else format(value, form)


def score_table(results: pd.DataFrame, score: str) -> pd.DataFrame:
    """Ours, with the paper's figure in brackets. Methods that we did not run have only that."""
    ours = by_dataset(results, score)
    theirs = published(score).reindex(results.dataset[results.from_paper.astype(bool)].unique())
    theirs = theirs.reindex(ours.index).dropna(axis=1, how="all")
    table = ours.map(as_text)
    for method in theirs:
        quoted = theirs[method].map(lambda x: "" if np.isnan(x) else f"({as_text(x)})")
        table[method] = (table[method] + " " + quoted).str.strip() if method in ours else quoted
    return table


def summary_table(results: pd.DataFrame) -> pd.DataFrame:
    """Each method's means and ranks, and how its accuracy stands to the first method's."""
    accuracy = ranked_scores(results, "accuracy")
    finished, first = results[results.dataset.isin(accuracy.index)], accuracy.columns[0]
    table = pd.DataFrame(
        {name: by_dataset(finished, s).mean().map(as_text) for s, name in SCORES.items()}
    )
    for score in RANKED_SCORES:
        ranks = significance.average_ranks(ranked_scores(results, score))
        table[f"rank by {SCORES[score]}"] = ranks.map("{:.2f}".format)
    table["balls"] = np.exp(np.log(by_dataset(finished, "balls")).mean()).map(
        lambda x: as_text(x, ".0f")
    )
    leads = accuracy.sub(accuracy[first], axis=0)

    def extreme(lead: pd.Series) -> str:
        return f"{lead.idxmax()} {lead.max():.3f}" if lead.max() > NOTICEABLE else ""

    table[f"ahead of / behind {first}"] = leads.apply(
        lambda lead: f"{sum(lead > NOTICEABLE)} / {sum(lead < -NOTICEABLE)}"
    )
    table["furthest ahead"], table["furthest behind"] = (
        leads.apply(extreme),
        (-leads).apply(extreme),
    )
    return table


def wilcoxon_table(scores: pd.DataFrame) -> pd.DataFrame:
    order = significance.average_ranks(scores).index
    table = significance.wilcoxon_holm(scores).unstack().reindex(index=order, columns=order)
    return table.map(lambda p: as_text(p, ".2g")).rename_axis("method")


def noise_table(results: pd.DataFrame, field: str) -> pd.DataFrame:
    """Means by method and share of flipped labels, over the datasets on which all runs finished."""
    wide = results.pivot(index="dataset", columns=["method", "noise"], values=field).dropna()
    table = wide.astype(float).mean().unstack().loc[results.method.unique()]
    table.attrs["datasets"] = len(wide)
    return table


def all_tables(results: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """By their captions."""
    tables = {}
    for noise, own in results.groupby("noise"):
        setting = f" with {noise:.0%} of the training labels flipped" if noise else ""
        for score in RANKED_SCORES:
            name, scores = SCORES[score], ranked_scores(own, score)
            if noise:
                tables[f"{name}{setting}"] = by_dataset(own, score).map(as_text)
            else:
                tables[f"{name}, with the paper's figures in brackets"] = score_table(own, score)
            if scores.shape[1] >= 2 and len(scores) < significance.LEAST_DATASETS:
                caption = (
                    f"no test of significance for {name}{setting}: that needs "
                    f"{significance.LEAST_DATASETS} datasets, and there are {len(scores)}"
                )
                tables[caption] = pd.DataFrame()
            elif scores.shape[1] >= 2:
                friedman = as_text(significance.friedman(scores), ".2g")
                caption = (
                    f"Wilcoxon's p-values for {name}{setting}, with Holm's correction, over "
                    f"{len(scores)} datasets; Friedman's is {friedman}"
                )
                tables[caption] = wilcoxon_table(scores)
        if count := len(ranked_scores(own, "accuracy")):
            tables[f"means over the {count} datasets that all methods finished{setting}"] = (
                summary_table(own)
            )
    if results.noise.nunique() > 1:
        curves = noise_table(results, "accuracy")
        count = curves.attrs["datasets"]
        caption = f"mean accuracy by the share of flipped labels, over {count} datasets"
        tables[caption] = curves.map(as_text).rename(columns="{:.0%}".format)
    return tables


def capitalized(caption: str) -> str:
    return caption[0].upper() + caption[1:]


def markdown_text(cell: object) -> str:
    """Each character that could start markup gets a backslash."""
    return re.sub(r"[\\`*_\[\]<>|$&~]", r"\\\g<0>", " ".join(str(cell).splitlines()))


def latex_text(cell: object) -> str:
    """A bracket or a star would be read as an argument of the line break before it."""
    words = {"\\": "backslash", "~": "asciitilde", "^": "asciicircum"}
    words |= {"<": "less", ">": "greater", "|": "bar"}
    escapes = {mark: rf"\text{word}{{}}" for mark, word in words.items()}
    escapes |= {mark: "\\" + mark for mark in "&%$#_{}"} | {mark: f"{{{mark}}}" for mark in "[]*"}
    return "".join(escapes.get(mark, mark) for mark in str(cell))


def to_markdown(caption: str, table: pd.DataFrame) -> str:
    rows = [[table.index.name or "", *table.columns], ["---"] * (table.shape[1] + 1)]
    rows += [[name, *cells] for name, cells in table.iterrows()]
    lines = ["| " + " | ".join(map(markdown_text, row)) + " |" for row in rows]
    return "\n".join([f"## {capitalized(caption)}", "", *lines * (not table.empty), ""])


def to_latex(caption: str, table: pd.DataFrame) -> str:
    """It needs the package booktabs."""
    if table.empty:
        return latex_text(capitalized(caption)) + ".\n"
    plain = table.rename_axis(columns=None).reset_index(allow_duplicates=True)
    plain = plain.map(latex_text).rename(columns=latex_text)
    return str(plain.to_latex(index=False, escape=False, caption=latex_text(capitalized(caption))))
