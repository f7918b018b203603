"""A kernel for a table whose inputs include categories, or covariates that are in the trend."""

from gpviz.errors import SettingError
from gpviz.kernels.base import Kernel
from gpviz.kernels.category import Category
from gpviz.kernels.combined import Combined, OnInputs, Product, Sum
from gpviz.kernels.constant import Constant
from gpviz.kernels.on_map import OnMap
from gpviz.kernels.own import OwnKernel
from gpviz.model.dataset import Dataset
from gpviz.tables.table import quoted


def _on(kernel: Kernel, places: list[int], dataset: Dataset) -> OnInputs:
    return OnInputs(kernel, (*places,), tuple(dataset.inputs[place].name for place in places))


def _kept_to(seen: list[int], kernel: Kernel, dataset: Dataset) -> Kernel:
    """Put a single kernel that names no inputs on these."""
    own = _on(kernel.kernel if isinstance(kernel, OnMap) else kernel, seen, dataset)
    counts = [len(value) for value in own.kernel.given().values() if isinstance(value, tuple)]
    if max(counts, default=0) > len(seen):
        raise SettingError(
            f"kernel: {own.kernel} has more values than the {len(seen)} inputs that it sees. "
            "Name its inputs with on.",
            "kernel",
        )
    if isinstance(kernel, OnMap) and len(seen) > 1:
        return kernel.replace(places=own.places, names=own.names)
    return own.replace(keeps_smoothness=not dataset.has_categories)


def _kept_to_numbers(
    kernel: Kernel, dataset: Dataset, seen: list[int], treated: set[int]
) -> Kernel:
    """Keep each part to the inputs that are `seen`, unless it names its own.

    The categories that have a kernel are added to `treated`.
    """
    if isinstance(kernel, Combined) and not isinstance(kernel, OnInputs | OwnKernel):
        return kernel.with_parts(lambda part: _kept_to_numbers(part, dataset, seen, treated))
    if isinstance(next(kernel.leaves()), Category):
        treated.update(kernel.places if isinstance(kernel, OnInputs) else [0])
        return kernel
    if not isinstance(kernel, OnInputs) or (isinstance(kernel, OnMap) and not kernel.names):
        return _kept_to(seen, kernel, dataset) if seen else Constant()
    for place in {*kernel.places}.difference(dataset.numeric):
        name = quoted(dataset.inputs[place].name)
        raise SettingError(
            f"kernel: {name} holds categories, which have no distances. Use category(on={name}).",
            "kernel",
        )
    return kernel


def with_categories(kernel: Kernel, dataset: Dataset, covariates: tuple[int, ...] = ()) -> Kernel:
    """Give each category that the kernel does not mention a function and an offset of its own.

    How much the categories' functions differ is left to be estimated, and so are the offsets' size.
    The kernel is kept away from the `covariates`, and a category among those gets only offsets.
    """
    treated: set[int] = set()
    seen = [place for place in dataset.numeric if place not in covariates]
    kernel = _kept_to_numbers(kernel, dataset, seen, treated)
    rest = sorted({*range(len(dataset.inputs))} - {*dataset.numeric} - treated)
    factors = [_on(Category(), [place], dataset) for place in rest if place not in covariates]
    product = Product.of([kernel, *factors])
    offsets = [_on(Category(difference=1.0), [place], dataset) for place in rest]
    return Sum.of([product, *offsets])
