"""The verdict and the sidebar's readouts, in words."""

import math
import textwrap

from gpviz.figures.markup import Slots, prose
from gpviz.figures.text import number, percent
from gpviz.figures.verdict import NO_RESULT_YET, precision_note, verdict_badge
from gpviz.settings.parameters import to_text
from gpviz.studies.explore.band import BandResult
from gpviz.studies.explore.settings import ExploreSettings


def verdict_slots(result: BandResult | None) -> Slots:
    """Say whether the band holds, where it is worst, and what theory expects."""
    if result is None:
        return NO_RESULT_YET
    found = result.assessment
    place = ", ".join(number(value) for value in found.max_score_at)
    where = f"x = {place}" if result.dim == 1 else f"({place})"
    worst = f"{number(found.max_score)} sd"
    if math.isinf(found.max_score):
        worst = "infinite" if result.fit.sigma == 0 else "above 10³⁰⁸ sd"
    return {
        "verdict": verdict_badge(found.verdict, found.covers_enough),
        "summary": (
            f"The {percent(result.level)} band covers <b>{percent(found.coverage)}</b> of the "
            f"truth. The worst score is <b>{worst}</b>, at {where}."
        ),
        "theory": prose(f"σ_ML = {number(result.fit.sigma_ml, 4)}. {result.theory.statement}"),
        "notes": prose(" ".join(result.notes)),
        "precision": precision_note(result.fit.precision),
    }


def pinned_slots(ghost: ExploreSettings | None, settings: ExploreSettings) -> Slots:
    """Say how the pinned scene differs from the present one."""
    if ghost is None:
        return {"text": ""}
    now = settings.in_effect()
    differences = [
        f"{ghost.parameter(name).label}: {textwrap.shorten(to_text(value), 24, placeholder='…')}"
        for name, value in ghost.in_effect().items()
        if now.get(name) != value
    ]
    text = "; ".join(differences) or "Now change something."
    return {"text": f"<b>Pinned, in grey.</b> {prose(text)}"}


def _table(rows: dict[str, float | None]) -> Slots:
    cells = (
        f"<tr><td>{label}</td><td>{'needs n > 1' if value is None else number(value)}</td></tr>"
        for label, value in rows.items()
    )
    return {"table": f"<table>{''.join(cells)}</table>"}


def noise_slots(result: BandResult) -> Slots:
    """List the noise that the model assumes beside the true one."""
    return _table(
        {
            "Nugget in use, μ": result.nugget,
            "Noise sd the model assumes, σ√μ": result.assumed_noise_sd,
            "True noise sd": result.noise_sd,
        }
    )


def geometry_slots(result: BandResult) -> Slots:
    """List the measures of how evenly the design fills the space."""
    geometry = result.geometry
    return _table(
        {
            "Fill distance (radius of the widest gap)": geometry.fill_distance,
            "Separation (half the closest pair's gap)": geometry.separation,
            "Mesh ratio (1 is perfectly even)": geometry.mesh_ratio,
        }
    )
