"""A kernel as plain JSON values, with every digit of its hyperparameters."""

from typing import Any

from gpviz.errors import SettingError
from gpviz.kernels.base import Kernel
from gpviz.kernels.combined import OnInputs, Product, Scaled, Sum
from gpviz.kernels.language import known_kernels
from gpviz.kernels.on_map import OnMap


def record_of(kernel: Kernel) -> dict[str, Any]:
    """Describe a kernel, or raise a `SettingError` if part of it exists only as Python code.

    >>> record_of(2 * known_kernels()["matern"](nu=1.5))
    {'weight': 2.0, 'kernel': {'name': 'matern', 'values': {'nu': 1.5}}}
    """
    kernel = kernel.map(float)
    if isinstance(kernel, Sum | Product):
        return {"sum" if isinstance(kernel, Sum) else "product": [*map(record_of, kernel.parts)]}
    if isinstance(kernel, Scaled):
        return {"weight": kernel.weight, "kernel": record_of(kernel.kernel)}
    if isinstance(kernel, OnInputs):
        record = {"on": kernel.places, "names": kernel.names, "kernel": record_of(kernel.kernel)}
        if isinstance(kernel, OnMap):
            record["map"] = {"azimuth": kernel.azimuth, "globe": kernel.globe}
        return record
    if type(kernel) is not known_kernels().get(kernel.key):
        raise SettingError(
            "A kernel that is written in Python cannot be saved, since the file holds no code. "
            "Write it as an expression, or keep the model with pickle.",
            "kernel",
        )
    return {"name": kernel.key, "values": kernel.given()}


def kernel_of(record: dict[str, Any]) -> Kernel:
    """Make the kernel that `record_of` has described."""
    if "sum" in record:
        return Sum(*map(kernel_of, record["sum"]))
    if "product" in record:
        return Product(*map(kernel_of, record["product"]))
    if "weight" in record:
        return Scaled(record["weight"], kernel_of(record["kernel"]))
    if "on" in record:
        chosen = kernel_of(record["kernel"]), (*record["on"],), (*record["names"],)
        if geometry := record.get("map"):
            return OnMap(*chosen, geometry["azimuth"], geometry["globe"] and (*geometry["globe"],))
        return OnInputs(*chosen)
    return known_kernels()[record["name"]](**record["values"])
