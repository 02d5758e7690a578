"""Forks, signals, threads and locales."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from joblib import cpu_count
from mdlgbc import MDLGBClassifier
from sklearn.datasets import load_digits

from examples import on_dask

PRELUDE = """
import os, signal, sys, threading, time
import numpy as np
from mdlgbc import MDLGBClassifier
random = np.random.default_rng(0)
X, y = random.normal(size=(3000, 4)), random.integers(2, size=3000)
"""


def run(script, *arguments, **environment):
    command = [sys.executable, "-c", PRELUDE + script, *arguments]
    return subprocess.check_output(command, text=True, timeout=200, env=os.environ | environment)


def test_a_forked_child_fits_and_predicts():
    script = """
for _ in range(25):
    model = MDLGBClassifier(n_jobs=2).fit(X, y)
    expected = model.predict(X)
    if os.fork() == 0:
        signal.alarm(60)
        again = MDLGBClassifier(n_jobs=2).fit(X, y)
        os._exit(int(any(again.predict(X) != expected) or any(model.predict(X) != expected)))
    print(os.wait()[1], end="")
"""
    assert run(script) == "0" * 25


def test_a_child_that_is_forked_during_a_fit_works_without_starting_threads():
    script = """
expected = MDLGBClassifier(n_jobs=2).fit(X, y).predict(X)
class Forking:  # The fit's progress is printed from within its parallel work.
    def write(self, text):
        if "growing" not in text or len(statuses) > 0:
            return
        forker = threading.Thread(target=fork)
        forker.start()
        forker.join()
    def flush(self):
        pass
def fork():
    if os.fork() == 0:
        signal.alarm(60)
        is_same = all(MDLGBClassifier(n_jobs=2).fit(X, y).predict(X) == expected)
        os._exit(0 if is_same and len(os.listdir("/proc/self/task")) == 1 else 1)
    statuses.append(os.wait()[1])
statuses, sys.stderr = [], Forking()
MDLGBClassifier(n_jobs=2, verbose=True).fit(X, y)
print(statuses)
"""
    assert run(script) == "[0]\n"


@pytest.mark.parametrize("call", ["model.explain(X)", "model.feature_importances_"])
def test_ctrl_c_stops_an_explanation_of_a_wide_table(call):
    script = f"""
X = random.normal(size=(60, 3000))
model = MDLGBClassifier(device="cpu").fit(X, y[:60])
def stop(*_):
    raise KeyboardInterrupt
signal.signal(signal.SIGALRM, stop)
started = time.process_time()
signal.setitimer(signal.ITIMER_REAL, 0.2)
try:
    {call}
except KeyboardInterrupt:
    print(time.process_time() - started)
"""
    assert float(run(script)) < 0.7


def test_ctrl_c_stops_a_long_fit_within_a_second():
    # The timer is a Python thread, so it fires during the fit only if the GIL is released.
    script = """
X, y = random.normal(size=(400_000, 24)), random.integers(2, size=400_000)
model = MDLGBClassifier(device="cpu")
signal.signal(signal.SIGINT, signal.default_int_handler)  # Background jobs inherit it ignored.
started = time.monotonic()
threading.Timer(1.5, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    model.fit(X, y)
except KeyboardInterrupt:
    print(time.monotonic() - started - 1.5, hasattr(model, "classes_"))
"""
    delay, half_fitted = run(script).split()
    assert float(delay) < 1
    assert half_fitted == "False"


def test_threads_predict_from_one_model_at_once():
    X, y = load_digits(return_X_y=True)
    model = MDLGBClassifier().fit(X, y)
    with ThreadPoolExecutor(8) as pool:
        parts = list(pool.map(model.coding_cost, np.array_split(X, 16)))
    np.testing.assert_array_equal(np.vstack(parts), model.coding_cost(X))


def test_a_decimal_comma_locale_changes_nothing(cli, wine, tmp_path):
    subprocess.run(["localedef", "-i", "de_DE", "-f", "ISO-8859-1", tmp_path / "de_DE"], check=True)
    german = {"LOCPATH": str(tmp_path), "LC_ALL": "de_DE"}
    script = """
import locale
locale.setlocale(locale.LC_ALL, "")
MDLGBClassifier().fit(X, y + 1000).save(sys.argv[1])
print(locale.localeconv()["decimal_point"], MDLGBClassifier.load(sys.argv[1]).coding_cost(X).sum())
"""
    comma, point = (
        run(script, tmp_path / "de.json", **german),
        run(script, tmp_path / "c.json", LC_ALL="C"),
    )
    assert (comma[0], point[0], comma[1:]) == (",", ".", point[1:])
    assert (tmp_path / "de.json").read_bytes() == (tmp_path / "c.json").read_bytes()
    cli("fit", wine, "-o", tmp_path / "de.json", env=os.environ | german)
    cli("fit", wine, "-o", tmp_path / "c.json")
    assert (tmp_path / "de.json").read_bytes() == (tmp_path / "c.json").read_bytes()


def test_dask_gives_the_local_results_and_fits_by_partitions(root):
    output = subprocess.check_output([sys.executable, root / "examples/on_dask.py"], text=True)
    assert output.count("equal the local ones: True") == 2
    assert float(output.split("accuracy from 4 partitions: ")[1]) > 0.93


def test_a_class_that_one_partition_lacks_keeps_its_costs_from_the_others():
    rows = pd.DataFrame({"x": [0.5, 1.5, 5.5, 6.5, 10.5, 11.5], "class": list("aabbcc")})
    models = [on_dask.fit_partition(part, refine=False) for part in (rows[2:], rows)]
    lacking, whole = (-model.predict_log_proba(rows[["x"]]) for model in models)
    expected = np.c_[whole[:, 0], (lacking + whole[:, 1:]) / 2]
    np.testing.assert_allclose(on_dask.average_costs(rows[["x"]], models)[list("abc")], expected)


LIMITS = {
    "none": "count = threads_after_fit()",
    "threadpoolctl": "with threadpool_limits(1): count = threads_after_fit()",
    "joblib": "count, = Parallel(os.cpu_count() + 1)([delayed(threads_after_fit)()])",
}


@pytest.mark.skipif(cpu_count() < 2, reason="one core bounds the threads already")
@pytest.mark.parametrize("limit", LIMITS)
def test_the_callers_limits_bound_the_default_threads(limit):
    script = """
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits
def threads_after_fit():
    before = len(os.listdir("/proc/self/task"))
    MDLGBClassifier(device="cpu").fit(X, y).predict(X)
    return len(os.listdir("/proc/self/task")) - before
"""
    started = int(run(f"{script}{LIMITS[limit]}\nprint(count)"))
    assert (started > 0) == (limit == "none")
