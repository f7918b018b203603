"""A kernel for a table whose inputs include categories."""

from gpviz.errors import SettingError
from gpviz.kernels.base import Kernel
from gpviz.kernels.category import Category
from gpviz.kernels.combined import Combined, OnInputs, Product, Sum
from gpviz.kernels.constant import Constant
from gpviz.kernels.own import OwnKernel
from gpviz.model.dataset import Dataset
from gpviz.tables.table import quoted


def _on(kernel: Kernel, places: list[int], dataset: Dataset) -> OnInputs:
    return OnInputs(kernel, (*places,), tuple(dataset.inputs[place].name for place in places))


def _kept_to_numbers(kernel: Kernel, dataset: Dataset, treated: set[int]) -> Kernel:
    """Keep each part away from the categories, and add to `treated` those that have a kernel."""
    if isinstance(kernel, Combined) and not isinstance(kernel, OnInputs | OwnKernel):
        return kernel.with_parts(lambda part: _kept_to_numbers(part, dataset, treated))
    if isinstance(next(kernel.leaves()), Category):
        treated.update(kernel.places if isinstance(kernel, OnInputs) else [0])
        return kernel
    if not isinstance(kernel, OnInputs):
        return _on(kernel, dataset.numeric, dataset) if dataset.numeric else Constant()
    for place in {*kernel.places}.difference(dataset.numeric):
        name = quoted(dataset.inputs[place].name)
        raise SettingError(
            f"kernel: {name} holds categories, which have no distances. Use category(on={name}).",
            "kernel",
        )
    return kernel


def with_categories(kernel: Kernel, dataset: Dataset) -> Kernel:
    """Give each category that the kernel does not mention a function and an offset of its own.

    How much the categories' functions differ is left to be estimated, and so are the offsets' size.
    """
    treated: set[int] = set()
    kernel = _kept_to_numbers(kernel, dataset, treated)
    rest = sorted({*range(len(dataset.inputs))} - {*dataset.numeric} - treated)
    product = Product.of([kernel, *(_on(Category(), [place], dataset) for place in rest)])
    offsets = [_on(Category(difference=1.0), [place], dataset) for place in rest]
    return Sum.of([product, *offsets])
