from collections.abc import Callable
from enum import Enum
from os import PathLike
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Report: TypeAlias = Callable[[str, int, int, float | None], None] | None

version: str

class InputError(ValueError): ...
class DeviceError(RuntimeError): ...

class Column:
    name: str
    role: str
    kind: str
    categories: list[str]
    rare_categories: list[str]
    gap_marks: list[str]
    median: float
    allows_missing: bool
    learns_gaps: bool
    unit: str
    feature_count: int

class ValueType(Enum):
    numbers = ...
    booleans = ...
    texts = ...
    dates = ...
    times = ...
    durations = ...

class Table:
    def add_numbers(self, name: str, values: NDArray[np.float64], kind: ValueType, /) -> None: ...
    def add_objects(
        self,
        name: str,
        values: list[object],
        are_categories: bool,
        typed: Callable[[object], tuple[ValueType, float, str]],
        /,
    ) -> None: ...

class Notice:
    text: str
    is_routine: bool

class Encoded:
    columns: list[Column]
    notices: list[Notice]
    def take_values(self) -> NDArray[np.float64]: ...
    is_coded: bool
    def take_rows(self) -> NDArray[np.float64]: ...

def check_shape(rows: int, columns: int, subject: str, /) -> None: ...
def hopeless_cost(least: float, /) -> float: ...
def default_threads() -> int: ...
def numeric_columns(features: NDArray[np.float64], names: list[str], /) -> list[Column]: ...
def encode_to_learn(
    table: Table, max_categories: int, refine: bool, keeps_columns: bool, /
) -> Encoded: ...
def encode_for(table: Table, model: Model, is_encoded: bool, /) -> Encoded: ...

class Ball:
    size: int
    radius: float
    center: list[float]
    variance: list[float]
    boundary_risk: float

class Decision:
    size: int
    single_length: float
    length: float
    cut: int
    model: str
    order: str

class TreeLink:
    first_child: int
    ball: int
    depth: int

class ClassTree:
    decisions: list[Decision]
    balls: list[Ball]
    ball_weights: list[float]
    def links(self) -> list[TreeLink]: ...

class RefinedBall:
    bias: float
    center: list[float]

class Refinement:
    rank_share: float
    strength: float
    sharpness: float
    balls: list[list[RefinedBall]]

class FitSettings:
    max_categories: int
    is_balanced: bool
    effort: float
    random_state: int

class Model:
    fitted_with: FitSettings
    absent_classes: list[str]
    columns: list[Column]
    classes: list[str]
    minimum: list[float]
    maximum: list[float]
    trees: list[ClassTree]
    refinement: Refinement | None
    member_count: int
    label_type: str
    feature_count: int
    class_weights: list[float]
    without: list[str]
    min_ball_size: int
    scaling: str
    shared_feature: int
    knows_means: bool
    def first_balls(self) -> list[int]: ...
    def column_names(self) -> list[str]: ...
    def feature_weights(self) -> list[float]: ...
    def feature_names(self) -> list[str]: ...
    def unscale_feature(self, feature: int, scaled: list[float], /) -> list[float]: ...
    takes_codes: bool
    @staticmethod
    def outline(
        rows: NDArray[np.float64],
        codes: NDArray[np.int32],
        classes: list[str],
        columns: list[Column],
        /,
    ) -> Model: ...
    def features_of(self, coded: NDArray[np.float64], /) -> NDArray[np.float64]: ...
    def summarize_balls(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...

class RankCurve:
    values: list[float]
    ranks: list[float]

class VectorSource:
    column: int
    first_entry: int
    is_coded: bool
    per_knot: float

class SharedNumbers:
    numbers: list[int]
    spans: list[float]
    curves: list[RankCurve]
    share: float
    rank_share: float
    has_members: bool
    has_repeats: bool
    def __init__(self, model: Model, /) -> None: ...

class MemberNumbers:
    curves: list[tuple[int, list[float]]]
    sources: list[VectorSource]
    offsets: list[float]
    radii: list[float]
    class_begin: list[int]
    class_lengths: list[float]
    def __init__(self, model: Model, member: int, /) -> None: ...
    def vectors(self) -> NDArray[np.float64]: ...
    def map(self) -> NDArray[np.float64]: ...
    def centers(self) -> NDArray[np.float64]: ...
    def precisions(self) -> NDArray[np.float64]: ...

class BallShare:
    ball: int
    share: float

class ClassExplanation:
    cost: float
    prior: float
    weight: float
    gaussian: float
    boundary: float
    outside: float
    sharing: float
    feature_energy: list[float]
    center: list[float]
    balls: list[BallShare]

class Explanation:
    winner: int
    runner_up: int
    classes: list[ClassExplanation]
    baseline: float
    toward: int
    novelty: float
    strangest_column: int
    is_strange: bool
    def separation(self) -> list[float]: ...

class ColumnLine:
    name: str
    value: str
    is_missing: bool
    in_winner: str
    in_runner_up: str
    by_value: float
    separation: float
    contribution: float

class BallTrace:
    size: int
    length: float
    data: float
    intrusion: float
    margin: float
    prior: float
    radius: float
    boundary_risk: float
    center_gap: float

class CutTrace:
    order: str
    length: float
    partition: float
    selection: float
    first: BallTrace
    second: BallTrace

class OrderTrace:
    order: str
    words: str
    direction: list[float]
    rows: list[int]
    first_cut: int
    lengths: list[float]

class Trace:
    depth: int
    min_ball_size: int
    rows: list[int]
    single: BallTrace
    two_ball: CutTrace | None
    core_boundary: CutTrace | None
    orders: list[OrderTrace]
    decision: Decision

class Axis:
    weights: list[float]
    origin: float
    feature: int
    title: str
    jitter: float
    def reach(self, ball: Ball, /) -> float: ...
    def extent(self, group: MainGroup, /) -> list[float]: ...

class MainGroup:
    label: int
    tag: str
    words: str
    def fits(self, features: NDArray[np.float64], /) -> NDArray[np.int64]: ...

def doubt_labels(
    columns: list[Column],
    values: NDArray[np.float64],
    codes: NDArray[np.int32],
    classes: list[str],
    weights: list[float],
    /,
) -> list[Notice]: ...
def doubt_extremes(columns: list[Column], values: NDArray[np.float64], /) -> list[Notice]: ...
def doubt_new_features(model: Model, features: NDArray[np.float64], /) -> list[Notice]: ...
def is_index_name(name: str, /) -> bool: ...
def counted_rows(weights: list[float], rows: int, /) -> NDArray[np.int64]: ...
def class_colour(label: int, /) -> str: ...
def write_probability(probability: float, /) -> str: ...

class ClassWeight:
    def __init__(self, balanced: bool, by_label: list[tuple[str, float]], /) -> None: ...

class Options:
    def __init__(
        self,
        refine: bool,
        without: list[str],
        min_ball_size: int,
        scaling: str,
        class_weight: ClassWeight,
        effort: float,
        random_state: int,
        max_categories: int,
        absent_classes: list[str],
        /,
    ) -> None: ...

class Classifier:
    model: Model
    @staticmethod
    def fit(
        features: NDArray[np.float64],
        codes: NDArray[np.int32],
        classes: list[str],
        label_type: str,
        weights: list[float],
        groups: NDArray[np.int32] | None,
        columns: list[Column],
        eval: tuple[NDArray[np.float64], NDArray[np.int32], list[str]] | None,
        options: Options,
        device: str,
        threads: int,
        report: _Report,
    ) -> Classifier: ...
    @staticmethod
    def load(path: str | PathLike[str]) -> Classifier: ...
    def save(self, path: str | PathLike[str]) -> None: ...
    def class_costs(
        self, features: NDArray[np.float64], device: str, threads: int, report: _Report
    ) -> NDArray[np.float64]: ...
    def predict_index(
        self, features: NDArray[np.float64], device: str, threads: int, report: _Report
    ) -> NDArray[np.int64]: ...
    def coded_class_costs(
        self, features: NDArray[np.float64], device: str, threads: int, report: _Report
    ) -> NDArray[np.float64]: ...
    def coded_predict_index(
        self, features: NDArray[np.float64], device: str, threads: int, report: _Report
    ) -> NDArray[np.int64]: ...
    def with_class_weight(self, weight: ClassWeight, /) -> Classifier: ...
    def novelty(
        self, features: NDArray[np.float64], device: str, threads: int, report: _Report
    ) -> NDArray[np.float64]: ...
    coded_novelty = novelty
    def contributions(
        self,
        rows: NDArray[np.float64],
        is_coded: bool,
        toward: str,
        device: str,
        threads: int,
        report: _Report,
    ) -> NDArray[np.float64]: ...
    def explain(self, row: list[float], toward: str | None) -> Explanation: ...
    def column_lines(
        self, explanation: Explanation, features: list[float], values: list[float], /
    ) -> list[ColumnLine]: ...
    def membership(self) -> NDArray[np.int64]: ...
    def gaps(self) -> NDArray[np.float64]: ...
    def apply(
        self, features: NDArray[np.float64], device: str, threads: int, report: _Report
    ) -> NDArray[np.int64]: ...
    def trace(
        self,
        features: NDArray[np.float64],
        codes: NDArray[np.int32],
        classes: list[str],
        decision: int,
        device: str,
        threads: int,
        report: _Report,
    ) -> Trace: ...
    def column_importances(self) -> list[float]: ...
    def describe_balls(self) -> list[str]: ...
    def main_groups(self) -> list[MainGroup]: ...
    def plane(self, features: NDArray[np.float64], /) -> tuple[list[Axis], NDArray[np.float64]]: ...
    def majority_warning(
        self,
        features: NDArray[np.float64],
        codes: NDArray[np.int32],
        classes: list[str],
        device: str,
        threads: int,
        /,
    ) -> str | None: ...
