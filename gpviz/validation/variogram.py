"""The empirical variogram of a map's residuals, beside what the fitted model expects of it.

The model's side is the very same statistic of fields that are simulated at the rows' own places.
So it allows for the layout of the rows, for any anisotropy and for the estimated trend.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist

from gpviz.gp.likelihoods.base import Latent
from gpviz.gp.likelihoods.student_t import StudentT
from gpviz.gp.process import GP
from gpviz.model.dataset import Dataset
from gpviz.model.plane import Plane
from gpviz.numerics.float64 import FLOAT64
from gpviz.numerics.randomness import generator
from gpviz.numerics.tier import Floats, Ints

FEWEST_SITES = 30
MOST_SITES = 500
AZIMUTHS = (0, 45, 90, 135)  # in degrees clockwise from north; each takes the pairs within 22.5
SIMULATIONS = 999
_CUTOFF = 1 / 3  # of the diagonal
# The upper edges of the bins, as shares of the cutoff. One with too few pairs joins the next.
_EDGES = np.array([1 / 64, 1 / 16, 1 / 4, 1 / 2, *range(1, 13)]) / 12
_FEWEST_PAIRS = 30
_FEWEST_BINS = 3
_SHORT_LAGS = (1 / 6, 1 / 2)  # shares of the cutoff, within which the directions are compared
_ENVELOPE = (0.025, 0.975)
_LEAST_SEMIVARIANCE = 1e-12  # of the prior variance, below which a simulation is only rounding


@dataclass(frozen=True)
class Semivariances:
    """Half the mean squared difference in each bin of pairs, on the model's scale."""

    distance: Floats  # the mean of the bin's pairs
    pairs: Ints
    empirical: Floats
    model: Floats  # the expectation, or under heavy tails the median
    lower: Floats  # of the 95% of simulations, bin by bin
    upper: Floats


@dataclass(frozen=True)
class Departure:
    """How unusual the rows are among the simulations in one respect, and where they differ most."""

    chance: float = 1.0  # a Monte Carlo p-value
    where: int = 0  # a bin, or the place of the azimuth that varies least for the model
    ratio: float = 1.0  # of the empirical value to the model's


@dataclass(frozen=True)
class Variogram:
    """The semivariances in all directions together and in each of the `AZIMUTHS`."""

    overall: Semivariances
    by_azimuth: dict[int, Semivariances]  # without those that have too few pairs
    in_distance: Departure
    in_direction: Departure
    sites: int  # that were used
    is_median: bool  # whether the model's curve is


def _some_sites(points: Floats) -> Ints:
    """Choose random sites and a neighbour of each, so that the short distances remain."""
    if len(points) <= MOST_SITES:
        return np.arange(len(points))
    first = np.arange(MOST_SITES // 2)  # the sites are in a random order
    ranks = 2 ** (1 + first % 4)  # from the nearest to the fifteenth, since a site is its own first
    near = KDTree(points, balanced_tree=False).query(points[first], k=ranks.max())[1]
    return np.union1d(first, near[first, ranks - 1])


class _Residuals:
    """The residuals from a least-squares trend at some sites: of the data, and of simulations."""

    def __init__(self, dataset: Dataset, gp: GP, chosen: Ints) -> None:
        sites, random = dataset.sites, generator(dataset.seed, "variogram")
        x, shape = sites.x[chosen], (len(chosen), SIMULATIONS)
        if isinstance(gp.noise, Latent):
            likelihood = gp.noise.likelihood
            assert isinstance(likelihood, StudentT)
            variance, noise_variances = float(gp.noise.variance), np.zeros(len(x))
            counts = sites.counts[chosen].astype(int)
            draws = random.standard_t(likelihood.freedom, (counts.sum(), SIMULATIONS))
            noise = np.add.reduceat(draws, counts.cumsum() - counts) / counts[:, None]
            noise *= likelihood.scale
        else:
            variance = gp.exactly(sites, lambda posterior: float(posterior.variance))
            noise_variances = variance * gp.noise.shares(x) / sites.precisions[chosen]
            noise = np.zeros(shape)
        with FLOAT64.active():
            covariance = variance * gp.kernel.matrix(x, x) + np.diag(noise_variances)
        sizes, axes = np.linalg.eigh(covariance)
        basis = gp.trend.basis(x)
        detrend = np.eye(len(x)) - basis @ np.linalg.pinv(basis)
        fields = (axes * np.sqrt(sizes.clip(min=0))) @ random.standard_normal(shape) + noise
        span = dataset.output.span
        self.values = span * detrend @ np.column_stack([sites.y[chosen], fields])
        self.covariance = span**2 * detrend @ covariance @ detrend
        self.least = _LEAST_SEMIVARIANCE * span**2 * covariance.diagonal().mean()

    def sums(self, first: Ints, second: Ints) -> Floats:
        """Add up half the squared differences of some pairs: the data's, then each simulation's."""
        values, size = self.values, len(self.values)
        links = sparse.csr_array((np.ones(len(first)), (first, second)), (size, size))
        degrees = np.bincount(np.append(first, second), minlength=size)
        return np.einsum("ij,ij->j", values, degrees[:, None] / 2 * values - links @ values)

    def expected_sum(self, first: Ints, second: Ints) -> float:
        """Return the expectation of such a sum, under normal noise."""
        variances = self.covariance.diagonal()
        halves = (variances[first] + variances[second]) / 2 - self.covariance[first, second]
        return float(halves.sum())


@dataclass(frozen=True)
class _Cells:
    """Totals over the pairs in each direction (first axis) and each narrow bin (second axis)."""

    pairs: Floats
    distances: Floats
    expected: Floats
    sums: Floats  # with a third axis, for the data and then the simulations
    least: float  # a semivariance that can be told from 0
    is_median: bool

    def semivariances(self, directions: slice) -> tuple[Semivariances, Floats]:
        """Pool some directions. Return their bins, and each bin's value in every field."""
        totals = [
            one[directions].sum(axis=0)
            for one in (self.pairs, self.distances, self.expected, self.sums)
        ]
        runs, start = [], 0
        for end in range(1, len(_EDGES) + 1):
            if totals[0][start:end].sum() >= _FEWEST_PAIRS:
                runs.append(np.isin(np.arange(len(_EDGES)), np.arange(start, end)))
                start = end
        merged = np.array(runs, dtype=float).reshape(-1, len(_EDGES))
        pairs, distances, expected, sums = (merged @ one for one in totals)
        values = (sums / pairs[:, None]).clip(min=self.least)
        lower, median, upper = np.quantile(values[:, 1:], np.insert(_ENVELOPE, 1, 0.5), axis=1)
        model = median if self.is_median else expected / pairs
        found = Semivariances(
            distances / pairs, pairs.astype(int), values[:, 0], model, lower, upper
        )
        return found, values


def _cells(dataset: Dataset, plane: Plane, gp: GP) -> tuple[_Cells, int]:
    x = dataset.x[dataset.first_rows]
    points = plane.points(x)
    cutoff = _CUTOFF * np.linalg.norm(np.ptp(points, axis=0))
    chosen = _some_sites(points)
    residuals, x, distances = _Residuals(dataset, gp, chosen), x[chosen], pdist(points[chosen])
    first, second = np.triu_indices(len(chosen), 1)
    azimuths = np.degrees(np.arctan2(*plane.steps(x[first], x[second])))
    directions = np.round(azimuths / AZIMUTHS[1]) % len(AZIMUTHS)
    bins = np.searchsorted(cutoff * _EDGES, distances)
    totals = np.zeros((3, len(AZIMUTHS), len(_EDGES)))
    sums = np.zeros((len(AZIMUTHS), len(_EDGES), 1 + SIMULATIONS))
    for direction, place in np.ndindex(totals.shape[1:]):
        if (own := (bins == place) & (directions == direction)).any():
            expected = residuals.expected_sum(first[own], second[own])
            totals[:, direction, place] = own.sum(), distances[own].sum(), expected
            sums[direction, place] = residuals.sums(first[own], second[own])
    is_median = isinstance(gp.noise, Latent)
    return _Cells(totals[0], totals[1], totals[2], sums, residuals.least, is_median), len(chosen)


def _standard_scores(values: Floats) -> Floats:
    """Standardise each row, with a scale of its own on either side of its median."""
    lower, median, upper = np.quantile(values, np.insert(_ENVELOPE, 1, 0.5), axis=1, keepdims=True)
    scales = np.where(values > median, upper - median, median - lower)
    return (values - median) / np.where(scales > 0, scales, np.inf)


def _in_distance(found: Semivariances, values: Floats) -> Departure:
    """Rank the data's largest departure in any bin among those of the simulations."""
    scores = np.abs(_standard_scores(np.log(values)))
    largest, where = scores.max(axis=0), int(scores[:, 0].argmax())
    ratio = found.empirical[where] / found.model[where]
    return Departure(float(np.mean(largest >= largest[0])), where, float(ratio))


def _in_direction(cells: _Cells) -> Departure:
    """Do the same for the ratios between perpendicular directions, at short distances."""
    statistics, contrasts = [], []
    for share in _SHORT_LAGS:
        is_short = share >= _EDGES
        if (pairs := cells.pairs[:, is_short].sum(axis=1)).min() >= _FEWEST_PAIRS:
            logs = np.log((cells.sums[:, is_short].sum(axis=1) / pairs[:, None]).clip(cells.least))
            ratios = logs[:2] - logs[2:]
            statistics.append(np.square(_standard_scores(ratios)).sum(axis=0))
            contrasts.append(ratios[:, 0] - np.median(ratios, axis=1))
    if not statistics:
        return Departure()
    largest, worst = np.max(statistics, axis=0), contrasts[np.argmax(statistics, axis=0)[0]]
    both_ways = np.append(worst, -worst)
    chance = float(np.mean(largest >= largest[0]))
    return Departure(chance, int(both_ways.argmin()), float(np.exp(both_ways.min())))


def why_no_variogram(dataset: Dataset, gp: GP) -> str:
    """Say what a table with coordinates or its model lacks for a variogram, if anything."""
    if len(dataset.sites) < FEWEST_SITES:
        return f"it needs {FEWEST_SITES} distinct rows"
    if isinstance(gp.noise, Latent) and not isinstance(gp.noise.likelihood, StudentT):
        return "it needs an uncensored output with normal or Student t noise"
    return ""


def variogram_of(dataset: Dataset, gp: GP) -> Variogram | None:
    """Compare a model with its rows, or return None without coordinates or enough close pairs."""
    if not (plane := dataset.plane) or why_no_variogram(dataset, gp):
        return None

    def compared() -> Variogram | None:
        cells, sites = _cells(dataset, plane, gp)
        overall, values = cells.semivariances(slice(None))
        if len(overall.pairs) < _FEWEST_BINS or overall.model.min() <= cells.least:
            return None
        each = {one: cells.semivariances(slice(at, at + 1))[0] for at, one in enumerate(AZIMUTHS)}
        by_azimuth = {azimuth: one for azimuth, one in each.items() if len(one.pairs)}
        departures = _in_distance(overall, values), _in_direction(cells)
        return Variogram(overall, by_azimuth, *departures, sites, cells.is_median)

    return dataset.sites.kept("variogram", gp, compared)
