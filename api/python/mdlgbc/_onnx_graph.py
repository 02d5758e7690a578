"""Writing an ONNX graph as nested calls."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from mdlgbc import _core

if TYPE_CHECKING:
    from onnx import ModelProto

#: A value of the graph, by its name, or a constant.
Value = str | ArrayLike


class Graph:
    """Names its inner values so that none is an input's, whatever the columns are called."""

    def __init__(self, taken: list[str]) -> None:
        try:
            import onnx
        except ImportError as error:
            raise ImportError("to_onnx needs the onnx package: pip install onnx") from error
        self._onnx = onnx
        self._prefix = "_"
        while any(name.startswith(self._prefix) for name in taken):
            self._prefix += "_"
        self._inputs: list[onnx.ValueInfoProto] = []
        self._outputs: list[onnx.ValueInfoProto] = []
        self._nodes: list[onnx.NodeProto] = []
        self._constants: list[onnx.TensorProto] = []

    def __call__(self, operator: str, *inputs: Value, **attributes: Any) -> str:
        """Adds a node, and returns its output."""
        return self.several(operator, 1, *inputs, **attributes)[0]

    def several(self, operator: str, count: int, *inputs: Value, **attributes: Any) -> list[str]:
        """The same for a node with so many outputs."""
        outputs = [f"{self._prefix}{operator}{len(self._nodes)}.{k}" for k in range(count)]
        names = [self._name(value) for value in inputs]
        self._nodes.append(self._onnx.helper.make_node(operator, names, outputs, **attributes))
        return outputs

    def cast(self, value: str, to: type) -> str:
        return self("Cast", value, to=self._type(np.dtype(to)))

    def add_input(self, name: str, dtype: type, width: int) -> str:
        self._inputs.append(self._describe(name, np.dtype(dtype), ["rows", width]))
        return name

    def add_output(self, name: str, value: str, dtype: np.dtype[Any], *widths: int) -> None:
        self._nodes.append(self._onnx.helper.make_node("Identity", [value], [name]))
        self._outputs.append(self._describe(name, dtype, ["rows", *widths]))

    def finish(self) -> "ModelProto":
        helper = self._onnx.helper
        graph = helper.make_graph(
            self._nodes, "mdlgbc", self._inputs, self._outputs, self._constants
        )
        # These are from 2022, so that older runtimes can load the graph too.
        sets = [helper.make_opsetid("", 17), helper.make_opsetid("ai.onnx.ml", 3)]
        model: ModelProto = helper.make_model(
            graph,
            opset_imports=sets,
            ir_version=8,
            producer_name="mdlgbc",
            producer_version=_core.version,
        )
        return model

    def _type(self, dtype: np.dtype[Any]) -> int:
        return int(self._onnx.helper.np_dtype_to_tensor_dtype(dtype))

    def _describe(self, name: str, dtype: np.dtype[Any], shape: list[str | int]) -> Any:
        return self._onnx.helper.make_tensor_value_info(name, self._type(dtype), shape)

    def _name(self, value: Value) -> str:
        if isinstance(value, str):
            return value
        name = f"{self._prefix}constant{len(self._constants)}"
        self._constants.append(self._onnx.numpy_helper.from_array(np.asarray(value), name))
        return name
