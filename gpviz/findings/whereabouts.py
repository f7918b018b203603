"""The findings on where the rows lie, and on columns that the model was not given."""

import math
import re
from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np
import scipy  # its submodules are slow to import, and load when first used
from scipy import special

from gpviz.checks import layout
from gpviz.checks.outcomes import Outcomes
from gpviz.findings.finding import Finding
from gpviz.findings.registry import KINDS, Kind
from gpviz.gp.transforms import IDENTITY
from gpviz.model.dataset import Dataset
from gpviz.model.longitudes import is_a_longitude, turns_to_the_data
from gpviz.model.new_rows import NewRows
from gpviz.model.roles import names_in_use
from gpviz.model.spec import Analysis
from gpviz.numerics.tier import Floats, Ints
from gpviz.tables.categories import as_category
from gpviz.tables.left_out import unused_columns
from gpviz.tables.own_table import MOST_INPUTS
from gpviz.tables.table import Column, Table, quoted
from gpviz.validation.use import Use, positions

_CHANCE = 0.002
_LEAST_EXPLAINED = 0.2  # of the errors' variance, by a column's labels
_NAME_OF_AN_SD = re.compile(r"err|sd|std|sig|σ|unc|noise|±|^[des]_", re.IGNORECASE)
_MOST_CATEGORIES = 8  # more labels than this are taken for batches


def _unused(table: Table, dataset: Dataset, analysis: Analysis) -> Iterator[tuple[Column, Floats]]:
    """Yield each sound column that plays no part, with its values at the dataset's rows."""
    used = names_in_use(table, analysis, (one.name for one in (*dataset.inputs, dataset.output)))
    rows = np.isin(table.lines, dataset.lines)
    for column in unused_columns(table, used):
        if column.kind == "text":
            column = as_category(column, analysis.reading, as_spelt=column.exact_labels)
        if not column.problem and np.isfinite(column.values[rows]).all():
            yield column, column.values[rows]


def _explained_by(labels: Floats, z: Floats, tries: int) -> float:
    """Return the share of the errors' variance that lies between labels, if it is beyond chance."""
    label_of = np.unique(labels, return_inverse=True)[1]
    sizes, count = np.bincount(label_of), len(z)
    if not 1 < len(sizes) <= count / 3:
        return 0.0
    ranks = scipy.stats.zscore(scipy.stats.rankdata(z))  # which a few outliers cannot sway
    between = (np.bincount(label_of, ranks) ** 2 / sizes).sum()
    if not special.chdtrc(len(sizes) - 1, between) < _CHANCE / tries:
        return 0.0
    return 1 - (1 - between / count) * (count - 1) / (count - len(sizes))


def _adding(column: Column, dataset: Dataset) -> dict[str, object]:
    """Return the settings that make a column one more input."""
    return {"x": [*(one.name for one in dataset.inputs), column.name], "y": dataset.output.name}


def counter_findings(
    table: Table, dataset: Dataset, analysis: Analysis, z: Floats
) -> Iterator[Finding]:
    """Find that the errors follow a column that was left out for only counting the rows."""
    counters = [column for column, _ in _unused(table, dataset, analysis) if column.is_index]
    if analysis.x or not counters or len(dataset.inputs) >= MOST_INPUTS or not np.ptp(z):
        return
    ranks = scipy.stats.zscore(scipy.stats.rankdata(z))
    is_new_site = dataset.site_of[1:] != dataset.site_of[:-1]  # replicates share their error anyway
    products = (ranks[1:] * ranks[:-1])[is_new_site]
    if products.mean() > max(_LEAST_EXPLAINED, -special.ndtri(_CHANCE) / len(products) ** 0.5):
        name = quoted(counters[0].name)
        message = (
            f"{name} was left out because it only counts the rows, but consecutive rows have "
            "correlated errors. So the output drifts with it, or it is a true input."
        )
        remedy = _adding(counters[0], dataset)
        yield Finding("omitted_input", message, remedy, f"Use {name} as an input")


def _shared_errors(
    table: Table, dataset: Dataset, analysis: Analysis, z: Floats
) -> Iterator[Finding]:
    """Find the column of labels within which the errors are most alike."""
    labelled = [pair for pair in _unused(table, dataset, analysis) if not np.any(pair[1] % 1)]
    shares = [_explained_by(labels, z, len(labelled)) for _, labels in labelled]
    if max(shares, default=0) < _LEAST_EXPLAINED:
        return
    column, labels = labelled[int(np.argmax(shares))]
    name = quoted(column.name)
    message = (
        f"Rows with the same {name} have correlated errors: that column explains "
        f"{max(shares):.0%} of the errors, and the model does not know it."
    )
    if len(np.unique(labels)) <= _MOST_CATEGORIES and len(dataset.inputs) < MOST_INPUTS:
        yield Finding("clustered", message, _adding(column, dataset), f"Use {name} as an input")
    elif not analysis.group:
        remedy = {"validation": "groups", "group": column.name}
        yield Finding("clustered", message, remedy, f"Leave a whole {name} out")


def cluster_findings(
    table: Table, dataset: Dataset, analysis: Analysis, z: Floats, clumps: Ints | None
) -> Iterator[Finding]:
    """Find rows that share their errors, or that come in clumps and so predict each other."""
    if shared := [*_shared_errors(table, dataset, analysis, z)]:
        yield from shared
    elif (
        clumps is not None
        and analysis.validation in ("auto", "rows")
        and not (analysis.group or analysis.has_predictions)
    ):
        yield Finding(
            "clustered",
            f"The {len(z):,} rows come in {clumps.max() + 1} tight clusters. A row that is left "
            "out is predicted by its close neighbours, so leave-one-out scores are too "
            "optimistic for anywhere else.",
            {"validation": "groups"},
            "Leave a whole cluster out",
        )


def column_of_sds(table: Table, dataset: Dataset, analysis: Analysis, left_out: Outcomes) -> str:
    """Find an unused column that is named like an sd, and goes with the sizes of the errors."""
    if dataset.transform != IDENTITY or analysis.noise_column:
        return ""
    sizes = np.abs(left_out.errors)
    for column, values in _unused(table, dataset, analysis):
        if _NAME_OF_AN_SD.search(column.name) and 0 < values.min() < values.max():
            rises = scipy.stats.spearmanr(values, sizes, alternative="greater").pvalue < _CHANCE
            if rises and 0.4 < np.median(sizes / values) < 2:
                return column.name
    return ""


def _clearly_beyond(dataset: Dataset, rows: NewRows) -> bool:
    """Say whether new rows lie further out than more rows of the same source would."""
    beyond = rows.beyond[rows.complete]
    if not beyond.any():
        return False
    outside = layout.outside_by(positions(dataset, rows.x[rows.complete][beyond])).max(axis=1)
    by_chance = math.log(2 * len(dataset.inputs) / _CHANCE) / len(dataset.sites)
    # A marked row that is outside no range is in a hole, or of a new category.
    return bool(beyond.mean() >= 0.5 or outside.max() > by_chance or not outside.all())


def convention_findings(
    dataset: Dataset, new: Mapping[str, NewRows], analysis: Analysis
) -> Iterator[Finding]:
    """Find an angle that runs from 0 to 360 in one table, and from −180 to 180 in the other."""
    for (setting, rows), (place, one) in product(new.items(), enumerate(dataset.inputs)):
        if dataset.plane and dataset.plane.is_shifted and place == dataset.plane.places[0]:
            continue  # the table's own convention is no longer the one in which it was written
        given = rows.inputs[place].values
        count = np.count_nonzero(turns_to_the_data(one, given))
        shares = one.standard(given)
        if not count or not (is_a_longitude(one) or count > 0.8 * np.sum(abs(shares - 0.5) > 0.5)):
            continue
        conventions = ["0 to 360", "−180 to 180"][:: 1 if one.start >= 0 else -1]
        is_converted = analysis.fits_our_model and is_a_longitude(one)
        effect = (
            f"So {count:,} of them are shifted by 360 before the model sees them."
            if is_converted
            else f"If it is an angle, the model takes {count:,} of them for far-away places."
        )
        yield Finding(
            "conventions",
            f"{quoted(one.name)} follows the convention {conventions[0]} in the table, and "
            f"{conventions[1]} in the rows to {setting}. {effect}",
        )


def extrapolation_findings(
    dataset: Dataset, new: Mapping[str, NewRows], use: Use
) -> Iterator[Finding]:
    """Find rows to predict, or to test on, that lie beyond the data."""
    counts = [
        f"{rows.beyond.sum():,} of the {rows.complete.sum():,} rows to {setting}"
        for setting, rows in new.items()
        if _clearly_beyond(dataset, rows)
    ]
    if counts:
        message = (
            f"{' and '.join(counts)} lie beyond the data. There the band rests on the model’s "
            "assumptions alone."
        )
        is_checked = use.kind in ("forward", "blocks") or not dataset.numeric
        kind = "forward" if len(dataset.numeric) == 1 and _only_later(dataset, new) else "blocks"
        remedy = {} if is_checked else {"validation": kind}
        yield Finding("extrapolation", message, remedy, "Check for that use")


def _only_later(dataset: Dataset, new: Mapping[str, NewRows]) -> bool:
    return all(
        (positions(dataset, rows.x[rows.beyond & rows.complete]) > 1).all() for rows in new.values()
    )


KINDS["conventions"] = Kind({"": "Use one convention in both tables."})
KINDS["omitted_input"] = Kind({"": "Give the model that column as an input."})
KINDS["clustered"] = Kind(
    {
        "": "Give the model the group as an input, and judge it by whole groups left out.",
        "scikit-learn": (
            "Give it the group through a OneHotEncoder or a short kernel term, and tune it with "
            "GroupKFold."
        ),
    }
)
KINDS["extrapolation"] = Kind(
    {
        "": (
            "Gather rows there, or build in what you know of the trend and the cycles, and allow "
            "for more error than the band shows."
        ),
    }
)
