"""A model as an ONNX graph. It takes the steps of docs/internals/refinement.md, in doubles."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mdlgbc import _core
from mdlgbc._arrays import Floats, Owner
from mdlgbc._encoding import Inputs, warn
from mdlgbc._onnx_graph import Graph

if TYPE_CHECKING:
    from onnx import ModelProto

_OUTPUTS = ("label", "probabilities")
_FORMS = {"date": "days since 1970", "time": "seconds since midnight"}


class _CodedRows(NamedTuple):
    """As the core's `CodedRows`. The codes of each column are of shape (rows, 1)."""

    numbers: str | None
    codes: list[str]


def _check(model: _core.Model, shared: _core.SharedNumbers, inputs: Inputs) -> None:
    """Raises what rules a graph out, and warns of what it does otherwise than the library."""
    used = [column for column in model.columns if column.role in ("numeric", "categorical")]
    names = [column.name for column in used]
    if not inputs.is_named and any(column.role == "categorical" for column in used):
        raise ValueError(
            'the one input "X" cannot hold categories: fit on a table with column names'
        )
    for name in names if inputs.is_named else []:
        if name in _OUTPUTS or names.count(name) > 1:
            raise ValueError(f"two inputs or outputs would be called {name!r}: rename that column")
    if not np.isfinite(shared.spans).all():
        raise ValueError("a column's range is too wide for a double, so it cannot be exported")
    if not model.takes_codes and model.feature_count > sum(own.feature_count for own in used):
        raise ValueError(
            "a model that takes its gaps and rare categories as features has no export"
        )
    doubts = []
    if shared.has_repeats:
        doubts.append(
            "ONNX cannot count the training rows that equal a new row, so such a row gets the "
            "probabilities of the balls alone"
        )
    for column in used:
        form = _FORMS.get(
            column.kind, f"a plain number, without {column.unit!r}" * bool(column.unit)
        )
        if form and column.role == "numeric":
            doubts.append(f"ONNX cannot read the text of column {column.name!r}: give it as {form}")
        if column.gap_marks:
            doubts.append(
                f"ONNX does not take {column.gap_marks} for gaps in column {column.name!r}: "
                'give those as NaN or ""'
            )
    if doubts:
        warn("\n".join(doubts))


def _code_rows(node: Graph, model: _core.Model, inputs: Inputs) -> _CodedRows:
    """Adds the inputs."""
    columns = [column for column in model.columns if column.role != "label"]
    numeric = [column for column in columns if column.role == "numeric"]
    if inputs.is_named:
        for column in columns:
            if column.role != "ignored":
                node.add_input(column.name, float if column.role == "numeric" else object, 1)
        given = node("Concat", *(column.name for column in numeric), axis=1) if numeric else ""
    else:
        places = [j for j, column in enumerate(columns) if column.role == "numeric"]
        given = node("Gather", node.add_input("X", float, len(columns)), places, axis=1)
    gaps = node("IsNaN", given) if numeric else ""
    codes, number = [], 0
    for column in columns:
        if column.role == "numeric":
            if column.learns_gaps:
                codes.append(node("Where", node("Gather", gaps, [number], axis=1), 0, -1))
            number += 1
        elif column.categories or column.learns_gaps:
            keys = column.categories + column.rare_categories + [""] * column.learns_gaps
            known = {"keys_strings": keys, "values_int64s": range(len(keys)), "default_int64": -1}
            codes.append(node("LabelEncoder", column.name, domain="ai.onnx.ml", **known))
    # Where the library refuses a gap, the probabilities are NaN.
    medians = [column.median if column.allows_missing else np.nan for column in numeric]
    return _CodedRows(node("Where", gaps, medians, given) if numeric else None, codes)


def _one_hot(node: Graph, model: _core.Model, rows: _CodedRows) -> str:
    """The features of a model that takes no codes."""
    if not rows.codes:
        return str(rows.numbers)
    # The numbers and the flags come in two blocks, and are then put into the columns' order.
    used = [column for column in model.columns if column.feature_count > 0]
    coded = [column for column in used if column.role == "categorical"]
    flags = [
        node.cast(node("Equal", code, np.arange(column.feature_count)), float)
        for code, column in zip(rows.codes, coded, strict=True)
    ]
    is_flag = np.repeat(
        [own.role != "numeric" for own in used], [own.feature_count for own in used]
    )
    blocks = node("Concat", *filter(None, [rows.numbers, *flags]), axis=1)
    return node("Gather", blocks, np.argsort(np.argsort(is_flag, kind="stable")), axis=1)


def _knot_positions(node: Graph, scaled: str, curves: list[_core.RankCurve]) -> str:
    """A position is the sum, over the curve's segments, of the share that lies below the value."""
    knots = [np.array(curve.values) for curve in curves]
    starts, slopes = np.zeros((2, len(knots), max(2, *map(len, knots)) - 1))
    for j, own in enumerate(knots):
        starts[j, : len(own) - 1], slopes[j, : len(own) - 1] = own[:-1], 1 / np.diff(own)
    shares = node("Mul", node("Sub", node("Unsqueeze", scaled, [2]), starts), slopes)
    return node("ReduceSum", node("Clip", shares, 0.0, 1.0), [2], keepdims=0)


def _interpolate(node: Graph, table: Floats, places: str) -> str:
    """A table's values, or its rows, at places that may lie between two of them."""
    whole = node("Floor", places)
    lower, fraction = node.cast(whole, np.int64), node("Sub", places, whole)
    if table.ndim == 2:
        fraction = node("Unsqueeze", fraction, [2])
    # A place that is NaN gives any number, and must not be used to look up.
    lower = node("Clip", lower, 0, len(table) - 1)
    rises = node("Gather", np.diff(table, axis=0, append=table[-1:]), lower)
    return node("Add", node("Gather", table, lower), node("Mul", rises, fraction))


def _along_curves(node: Graph, positions: str, curves: list[tuple[int, list[float]]]) -> str:
    columns, levels = zip(*curves, strict=True)
    firsts = np.cumsum([0.0, *map(len, levels[:-1])])
    places = node("Add", node("Gather", positions, columns, axis=1), firsts)
    return _interpolate(node, np.concatenate(levels), places)


def _levels(node: Graph, member: _core.MemberNumbers, positions: str, codes: list[str]) -> str:
    """Those of the curves, and then the sum of the vectors."""
    parts = [_along_curves(node, positions, member.curves)] if member.curves else []
    vectors, taken = member.vectors(), []
    if coded := [source.first_entry for source in member.sources if source.is_coded]:
        # A row without a code takes the zeros after the last entry.
        own = node("Concat", *codes[: len(coded)], axis=1)
        entries = node("Where", node("Less", own, 0), -1, node("Add", own, coded))
        taken.append(node("Gather", np.vstack([vectors, np.zeros_like(vectors[:1])]), entries))
    if knotted := [source for source in member.sources if not source.is_coded]:
        own = node("Gather", positions, [source.column for source in knotted], axis=1)
        places = node("Mul", own, [source.per_knot for source in knotted])
        firsts = [float(source.first_entry) for source in knotted]
        taken.append(_interpolate(node, vectors, node("Add", places, firsts)))
    if taken:
        parts.append(node("ReduceSum", node("Concat", *taken, axis=1), [1], keepdims=0))
    return node("Concat", *parts, axis=1)


def _negated_costs(node: Graph, member: _core.MemberNumbers, levels: str) -> str:
    """By class. The lengths are polynomials in the row, and so come from one product."""
    point = node("MatMul", levels, member.map()) if member.map().size else levels
    centers, precisions = member.centers(), member.precisions()
    terms = node("Concat", node("Mul", point, point), point, axis=1)

    def weighted_distances2(weights: Floats, offsets: Floats | float) -> str:
        products = node("MatMul", terms, np.hstack([weights, -2 * weights * centers]).T)
        return node("Add", products, (weights * centers**2).sum(axis=1) + offsets)

    scores = weighted_distances2(-precisions / 2, -np.array(member.offsets))
    if np.isfinite(radii := np.array(member.radii)).any():  # E_o
        ratios2 = node("Div", weighted_distances2(np.ones_like(centers), 0.0), radii**2)
        scores = node("Sub", scores, node("Mul", node("Log", node("Max", ratios2, 1.0)), 0.5))
    sizes = np.diff(member.class_begin)
    sums = [
        node("ReduceLogSumExp", own, axes=[1])
        for own in node.several("Split", len(sizes), scores, sizes, axis=1)
    ]
    return node("Sub", node("Concat", *sums, axis=1), member.class_lengths)


def _scores(node: Graph, model: _core.Model, shared: _core.SharedNumbers, rows: _CodedRows) -> str:
    """The model's negated costs."""
    scaled = positions = ""
    if shared.numbers:
        numbers = str(rows.numbers) if model.takes_codes else _one_hot(node, model, rows)
        least = np.take(model.minimum, shared.numbers)
        scaled = node("Clip", node("Div", node("Sub", numbers, least), shared.spans), -1e100, 1e100)
    if shared.curves:
        positions = _knot_positions(node, scaled, shared.curves)
    if shared.curves and not shared.has_members:  # A file of version 3 or 4.
        ranks = _along_curves(node, positions, [*enumerate(own.ranks for own in shared.curves)])
        blend = node("Mul", scaled, 1 - shared.rank_share), node("Mul", ranks, shared.rank_share)
        scaled = node("Add", *blend)
    members = [_core.MemberNumbers(model, k) for k in range(model.member_count)]
    each = [
        _negated_costs(
            node, own, _levels(node, own, positions, rows.codes) if shared.has_members else scaled
        )
        for own in members
    ]
    return node("Mul", node("Sum", *each), shared.share)


def _label_values(classes: NDArray[Any]) -> NDArray[Any]:
    """As one of the types that every runtime has."""
    typed = np.array(classes.tolist())
    kinds = {"b": np.bool_, "i": np.int64, "f": np.float64}
    if typed.dtype.kind in kinds and classes.dtype.kind not in "mM":
        return typed.astype(kinds[typed.dtype.kind])
    return np.array([str(label) for label in classes], dtype=object)


def export(owner: Owner, inputs: Inputs) -> "ModelProto":
    model = owner.classifier.model
    node, shared = Graph([column.name for column in model.columns]), _core.SharedNumbers(model)
    _check(model, shared, inputs)
    scores = _scores(node, model, shared, _code_rows(node, model, inputs))
    # A class without rows or with a weight of 0 gets a probability of 0.
    weights = model.class_weights or [1.0] * len(model.classes)
    bars = [0.0 if own >= 0 and weights[own] > 0 else -np.inf for own in owner.positions]
    scores = node("Add", node("Gather", scores, owner.positions, axis=1), bars)
    labels = _label_values(owner.classes)
    winners = node("ArgMax", scores, axis=1, keepdims=0)
    node.add_output(_OUTPUTS[0], node("Gather", labels, winners), labels.dtype)
    node.add_output(_OUTPUTS[1], node("Softmax", scores, axis=1), np.dtype(float), len(labels))
    return node.finish()
