"""The classifiers that can be compared, by name."""

import ast
import re
from importlib import import_module
from typing import Any

from mdlgbc import MDLGBClassifier
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.impute import SimpleImputer
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, OneHotEncoder
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier
from xgboost import XGBClassifier

from bench.datasets import SEED

PAPERS_RULE = "paper's rule"
PARTS = ["M2", "M3", "pca", "neg", "sb", "var", "intrusion", "margin", "risk", "outside"]


def ours(**parameters: Any) -> MDLGBClassifier:
    return MDLGBClassifier(device="cpu", n_jobs=1, **parameters)


def with_encoding(estimator: Any) -> Any:
    """The paper's min-max scaling, after medians for gaps. Categories become one-hot features."""
    if isinstance(estimator, MDLGBClassifier):
        return estimator
    numbers = make_pipeline(SimpleImputer(strategy="median"), MinMaxScaler())
    encoder = make_column_transformer(
        (numbers, make_column_selector(dtype_include="number")),
        remainder=OneHotEncoder(handle_unknown="ignore", max_categories=100, sparse_output=False),
    )
    return make_pipeline(encoder, estimator)


#: The baselines have their libraries' defaults, as in the paper.
STANDARD = {
    "refined": ours(refine=True),
    PAPERS_RULE: ours(),
    "XGBoost": XGBClassifier(n_jobs=1),
    "kNN": KNeighborsClassifier(),
    "CART": DecisionTreeClassifier(random_state=SEED),
    "SVM": SVC(),
}
ABLATIONS = {
    PAPERS_RULE: ours(),
    **{f"without {part}": ours(without=[part]) for part in PARTS},
    "without M2 and M3": ours(without=["M2", "M3"]),
    "without all that looks at other classes": ours(
        without=["M3", "neg", "sb", "intrusion", "margin", "risk"]
    ),
    "shared scaling": ours(scaling="shared"),
}


def construct(text: str) -> Any:
    """The estimator of such as "sklearn.svm.SVC(C=10)". Its arguments must be literals."""
    call = ast.parse(text if text.endswith(")") else f"{text}()", mode="eval").body
    if not isinstance(call, ast.Call):
        raise ValueError("it is not a class with arguments")
    module, _, name = ast.unparse(call.func).rpartition(".")
    keywords = {str(word.arg): ast.literal_eval(word.value) for word in call.keywords}
    return getattr(import_module(module), name)(*map(ast.literal_eval, call.args), **keywords)


def find_methods(wanted: list[str]) -> dict[str, Any]:
    """From names, the words "standard" and "ablations", and NAME=package.Class(ARGUMENTS)."""
    known = STANDARD | ABLATIONS
    methods: dict[str, Any] = {}
    for text in wanted:
        if text in ("standard", "ablations"):
            methods |= STANDARD if text == "standard" else ABLATIONS
        elif text in known:
            methods[text] = known[text]
        else:
            # A name may hold any mark, so it ends at the first "=" that a class follows.
            named = re.fullmatch(r"(?![\w.]+\.\w+\()(.+?)=([\w.]+(?:\(.*\))?)", text, re.DOTALL)
            name, code = named.groups() if named else (text.split("(")[0].split(".")[-1], text)
            try:
                methods[name] = construct(code)
            except (AttributeError, ImportError, SyntaxError, TypeError, ValueError) as error:
                raise SystemExit(
                    f"{text!r} is neither one of {', '.join(STANDARD)}, nor an estimator such as "
                    f"forest=sklearn.ensemble.RandomForestClassifier(max_depth=8): {error}"
                ) from error
    return {name: with_encoding(estimator) for name, estimator in methods.items()}
