"""From a seed to a mystery: data are redrawn until the diagnostics show the fault and no other."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from gpviz.errors import ComputationError
from gpviz.findings.seasons import season_findings
from gpviz.findings.uneven_errors import error_findings
from gpviz.gp.search import fit_one_kernel
from gpviz.model.dataset import dataset_of
from gpviz.model.evidence import evidence_of
from gpviz.model.initial import open_model
from gpviz.numerics.randomness import generator
from gpviz.numerics.tier import Floats
from gpviz.progress import step
from gpviz.studies.diagnose.curves_to_draw import curves_to_draw
from gpviz.studies.diagnose.report import Report
from gpviz.studies.diagnose.reporting import first_report
from gpviz.studies.diagnose.settings import DiagnoseSettings
from gpviz.studies.mystery.clues import Periodogram, Rivals
from gpviz.studies.mystery.coverage import RealCoverage, real_coverage
from gpviz.studies.mystery.faults import FAULTS, Fault
from gpviz.studies.mystery.settings import MysterySettings
from gpviz.studies.mystery.simulation import GRID, MODEL_NU, World
from gpviz.tables.arrays import table_of
from gpviz.tables.table import Table

ROWS = 120
_DECIMALS = 3  # of y, so that a CSV file holds exactly what was fitted
_MOST_DRAWS = 200


@dataclass(frozen=True)
class Mystery:
    """A table and a fitted model with one fault, together with the answer."""

    x: Floats
    y: Floats
    model: dict[str, Any]  # the settings with which `diagnose` fits this very model
    report: Report
    periodogram: Periodogram
    rivals: Rivals
    # The rest is the answer.
    fault: Fault
    truth: Floats  # on the grid
    coverage: RealCoverage
    redraws: int

    @property
    def evidence(self) -> str:
        """What gpviz's own diagnostics say of the fault."""
        return next(one.message for one in self.report.first_findings if one.kind == self.fault.key)


def fault_of(seed: int) -> Fault:
    """Draw a seed's fault. A redraw keeps it, so all faults are equally likely."""
    return [*FAULTS.values()][generator(seed, "choices").integers(len(FAULTS))]


def model_for(seed: int) -> dict[str, Any]:
    """State the model. It is drawn without regard to the fault, so it cannot give that away."""
    return {
        "nu": MODEL_NU,
        "noise_sd": int(generator(seed, "hyperparameters").integers(10, 100)) / 100,
        "trend": "constant",
        "likelihood": "normal",
        "hyperparameters": "fitted",
        "validation": "rows",
    }


def _rows_of(world: World, seed: int, draw: int) -> tuple[Floats, Floats]:
    places = np.sort(generator(seed, "design", draw).choice(len(GRID), ROWS, replace=False))
    return GRID[places], world.observe(places, generator(seed, "noise", draw)).round(_DECIMALS)


def _shows_a_rival(fault: Fault, table: Table, settings: DiagnoseSettings) -> bool:
    """Run the two checks that reject most data sets. They need one fit, and a report a dozen."""
    dataset = dataset_of(table, settings.analysis)
    gp = fit_one_kernel(open_model(dataset, settings.spec), dataset.sites).gp
    evidence = gp.exactly(dataset.sites, partial(evidence_of, dataset))
    findings = chain(
        error_findings(settings.analysis, dataset, evidence),
        season_findings(settings.spec, dataset, gp),
    )
    return any(one.kind != fault.key for one in findings)


def _reports_only(fault: Fault, report: Report) -> bool:
    """Say whether the findings name this fault and no other cause."""
    return {one.kind for one in report.first_findings} - {*fault.synonyms} == {fault.key}


def _drawn(seed: int, draw: int) -> Mystery | None:
    """Draw one data set, and return None if its findings or its plots would mislead a player."""
    fault, model = fault_of(seed), model_for(seed)
    world = fault.plant(generator(seed, "target", draw)).restated_as(model["noise_sd"])
    x, y = _rows_of(world, seed, draw)
    table, settings = table_of(x=x, y=y), DiagnoseSettings(model)
    if _shows_a_rival(fault, table, settings):
        return None
    if not _reports_only(fault, report := first_report(table, settings)):
        return None
    if (periodogram := Periodogram.of(report)).shows_a_cycle != (fault.key == "periodic"):
        return None
    if (rivals := Rivals.of(report)).show_roughness != (fault.key == "too_smooth"):
        return None
    assert report.examined.forecaster
    report = replace(report, slices=curves_to_draw(report.examined.forecaster, x[:, None])[0])
    coverage = real_coverage(world, report, generator(seed, "tests", draw))
    return Mystery(x, y, model, report, periodogram, rivals, fault, world.truth, coverage, draw)


def mystery_of(seed: int) -> Mystery:
    """Return the first of a seed's data sets in which its fault, and no other, is detectable."""
    # One message for all the draws, since some faults take more of them than others.
    with step("Drawing a mystery", 0, 1):
        for draw in range(_MOST_DRAWS):
            if mystery := _drawn(seed, draw):
                return mystery
    raise ComputationError("This seed gives no data set with one clear fault. Try another seed.")


def draw_mystery(settings: MysterySettings) -> Iterator[Mystery]:
    """Yield the mystery of these settings, so that a worker can run this as a job."""
    yield mystery_of(settings.seed)
