"""Stand-ins for arrays on a GPU, which refuse NumPy as CuPy's and PyTorch's do."""

import numpy as np
import pytest
from mdlgbc import MDLGBClassifier
from sklearn.datasets import load_iris


class OnGpu:
    def __init__(self, values):
        self._values = values

    def __array__(self, *_, **__):
        raise TypeError("Implicit conversion to a NumPy array is not allowed")

    def __dlpack_device__(self):
        return 2, 0

    def __dlpack__(self, *, stream=None):
        raise BufferError("the memory is not the host's")


class CopiesThroughDlpack(OnGpu):
    def __dlpack__(self, *, dl_device=None, **options):
        if dl_device != (1, 0):
            return super().__dlpack__()
        return self._values.__dlpack__(**options)


class LikeOlderCupy(OnGpu):
    def get(self):
        return self._values


class LikeOlderTorch(OnGpu):
    requires_grad = True

    def detach(self):
        detached = LikeOlderTorch(self._values)
        detached.requires_grad = False
        return detached

    def cpu(self):
        return self if self.requires_grad else self._values


class LikeOlderJax(OnGpu):
    def __array__(self, *_, **__):
        return self._values


@pytest.mark.parametrize("kind", [CopiesThroughDlpack, LikeOlderCupy, LikeOlderTorch, LikeOlderJax])
def test_rows_and_labels_on_a_gpu_give_what_numpys_do(kind):
    X, y = load_iris(return_X_y=True)
    X = X.astype(np.float32)
    found, expected = MDLGBClassifier().fit(kind(X), kind(y)), MDLGBClassifier().fit(X, y)
    np.testing.assert_array_equal(found.predict_proba(kind(X)), expected.predict_proba(X))
    assert found.score(kind(X), kind(y)) == expected.score(X, y)
    assert found.n_features_in_ == 4


def test_an_array_that_cannot_leave_its_gpu_is_refused_with_the_cause():
    X, y = load_iris(return_X_y=True)
    with pytest.raises(TypeError, match="cannot copy the OnGpu from its GPU"):
        MDLGBClassifier().fit(OnGpu(X), y)
