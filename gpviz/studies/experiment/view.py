"""What the page of an experiment has on view."""

from gpviz.settings.base import Settings
from gpviz.settings.parameters import Choice, Whole
from gpviz.studies.experiment.settings import MOST_CELLS

# The name of each measure on the page.
NAMES = {
    "coverage": "Coverage",
    "whole_coverage": "Whole-curve coverage",
    "width": "Width of the band",
    "interval_score": "Interval score",
    "rmse": "Root-mean-square error",
    "sigma_ml": "Estimated scale σ_ML",
    "length_scale": "Length scale ℓ in use",
    "nu": "Smoothness ν in use",
    "nugget": "Nugget in use",
}


class ExperimentView(Settings):
    """The settings that change only what the page shows."""

    measure = Choice(
        default="coverage",
        objects={label.replace("σ_ML", "σ"): name for name, label in NAMES.items()},
        label="Show",
        doc="What is plotted for each cell, as its mean over the replicates.",
    )
    shape = Choice(
        default="curves",
        objects={"Curves": "curves", "Heat map": "map"},
        doc="Whether the cells are plotted as curves or as a heat map.",
    )
    cell = Whole(
        0,
        bounds=(0, MOST_CELLS - 1),
        stops=tuple(range(MOST_CELLS)),
        label="Cell",
        doc="The number of the cell that is shown in detail, counted from 0.",
    )
