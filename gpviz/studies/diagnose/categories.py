"""A kernel for a table whose inputs include categories."""

from gpviz.errors import SettingError
from gpviz.kernels.base import Kernel
from gpviz.kernels.category import Category
from gpviz.kernels.combined import Combined, OnInputs, Product, Sum
from gpviz.kernels.constant import Constant
from gpviz.kernels.own import OwnKernel
from gpviz.studies.diagnose.sample import Sample
from gpviz.tables.table import quoted


def _on(kernel: Kernel, places: list[int], sample: Sample) -> OnInputs:
    return OnInputs(kernel, (*places,), tuple(sample.inputs[place].name for place in places))


def _kept_to_numbers(kernel: Kernel, sample: Sample, treated: set[int]) -> Kernel:
    """Keep each part away from the categories, and add to `treated` those that have a kernel."""
    if isinstance(kernel, Combined) and not isinstance(kernel, OnInputs | OwnKernel):
        return kernel.with_parts(lambda part: _kept_to_numbers(part, sample, treated))
    if isinstance(next(kernel.leaves()), Category):
        treated.update(kernel.places if isinstance(kernel, OnInputs) else [0])
        return kernel
    if not isinstance(kernel, OnInputs):
        return _on(kernel, sample.numeric, sample) if sample.numeric else Constant()
    for place in {*kernel.places}.difference(sample.numeric):
        name = quoted(sample.inputs[place].name)
        raise SettingError(
            f"kernel: {name} holds categories, which have no distances. Use category(on={name}).",
            "kernel",
        )
    return kernel


def with_categories(kernel: Kernel, sample: Sample) -> Kernel:
    """Give each category that the kernel does not mention a function and an offset of its own.

    How much the categories' functions differ is left to be estimated, and so are the offsets' size.
    """
    treated: set[int] = set()
    kernel = _kept_to_numbers(kernel, sample, treated)
    rest = sorted({*range(len(sample.inputs))} - {*sample.numeric} - treated)
    product = Product.of([kernel, *(_on(Category(), [place], sample) for place in rest)])
    offsets = [_on(Category(difference=1.0), [place], sample) for place in rest]
    return Sum.of([product, *offsets])
