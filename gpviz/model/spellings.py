"""Labels that differ only in spelling, such as North and north, or the genotypes Aa and aa.

They are merged, unless the rows' outputs show that they are different categories.
"""

from collections import Counter, defaultdict

import numpy as np
import scipy  # its submodules are slow to import, and load when first used
from scipy.spatial.distance import pdist, squareform

from gpviz.numerics.randomness import generator
from gpviz.numerics.tier import Floats
from gpviz.tables.categories import as_category, plain_label
from gpviz.tables.table import Column, Reading, listed, quoted

_MOST_ROWS = 300
_NEIGHBOURS = 8
_PERMUTATIONS = 999
_CHANCE = 0.003
_MOST_TESTED = 30  # sets of spellings, the commonest first; any others are merged


def _outputs_differ(spelling: Floats, others: Floats, y: Floats) -> bool:
    """Test whether neighbouring rows have closer outputs if their labels are spelt alike.

    `others` holds the other inputs, on comparable scales. The test permutes the spellings.
    """
    some = slice(None, None, len(y) // _MOST_ROWS + 1)
    spelling, others, y = spelling[some], others[some], y[some]
    if len(y) < 4:
        return False
    distances = squareform(pdist(others))
    reach = np.sort(distances, axis=1)[:, [min(_NEIGHBOURS, len(y) - 1)]]
    first, second = np.nonzero(np.triu((distances <= reach) | (distances <= reach.T), 1))
    gaps = scipy.stats.rankdata(np.abs(y[first] - y[second]))
    gaps -= gaps.mean()

    def contrast(labels: Floats) -> float:
        alike = labels[first] == labels[second]
        return float(gaps[alike].sum() / np.sqrt(1 + alike.sum() * (1 - alike.mean())))

    observed, random = contrast(spelling), generator(0, "tests")
    as_small = sum(contrast(random.permutation(spelling)) <= observed for _ in range(_PERMUTATIONS))
    return (1 + as_small) / (1 + _PERMUTATIONS) <= _CHANCE


def with_spellings_settled(
    column: Column, choice: str, reading: Reading, others: Floats, y: Floats
) -> tuple[Column, list[str]]:
    """Merge the spellings of a category that was read as it is spelt, and say what was done.

    `choice` is the setting `spellings`. `others` and `y` hold each row's other inputs and output.
    """
    by_plain: dict[str, list[int]] = defaultdict(list)
    for number, label in enumerate(column.levels, 1):
        by_plain[plain_label(label)].append(number)
    counts = Counter(column.values.tolist())
    alike = [numbers for numbers in by_plain.values() if len(numbers) > 1]
    alike.sort(key=lambda numbers: -sum(counts[number] for number in numbers))
    is_complete = np.isfinite(y) & np.isfinite(others).all(axis=1)
    dropped, merged, apart = set[int](), [], []
    for rank, numbers in enumerate(alike):
        rows = np.isin(column.values, numbers) & is_complete
        names = " / ".join(quoted(column.levels[number - 1]) for number in numbers[:4])
        is_tested = choice == "auto" and rank < _MOST_TESTED
        if is_tested and _outputs_differ(column.values[rows], others[rows], y[rows]):
            apart.append(names)
        else:
            merged.append(names)
            dropped |= {*numbers} - {max(numbers, key=counts.__getitem__)}
    name, notes = quoted(column.name), []
    if merged:
        notes.append(
            f"{name}: {listed(merged)} differ only in spelling, and are taken as one category. "
            "spellings=apart keeps them apart."
        )
    if apart:
        notes.append(
            f"{name}: {listed(apart)} differ only in spelling, but their outputs differ too, so "
            "they are kept apart. spellings=merged joins them."
        )
    kept = [label for number, label in enumerate(column.levels, 1) if number not in dropped]
    return as_category(column, reading, kept), notes
