"""The verdict and the sidebar's readouts, in words."""

import math
import textwrap

import numpy as np

from gpviz.figures.markup import Cell, Slots, aside, button, figure, prose, sheet, table
from gpviz.figures.text import number, percent
from gpviz.figures.verdict import NO_RESULT_YET, badge, precision_note, verdict_badge
from gpviz.settings.parameters import to_text
from gpviz.studies.explore.band import BandResult, Region
from gpviz.studies.explore.likelihood import LikelihoodMap
from gpviz.studies.explore.settings import ExploreSettings

_UNEVEN = 0.03  # of coverage, between a fifth of x and the whole
_RULES = {"ml": "Maximum likelihood", "cv": "Cross-validation"}

ONE_TERM = sheet(
    "One term so far",
    "",
    "<p>A kernel that is a sum stands for a sum of functions, and this view takes them apart. Add "
    "a term or a trend under <b>Kernel</b>.</p>",
)
ONE_INPUT = sheet("For one input only", "", "<p>These plots need a scene with one input.</p>")
HIDDEN = sheet("Hidden for now", "", "<p>This plot would give the truth away.</p>")
_WITHOUT_A_VERDICT = {"theory": "", "table": "", "notes": "", "precision": ""}
HIDDEN_VERDICT = {
    "verdict": badge("", "the model’s view", "The truth is hidden."),
    "summary": "This is all that the model knows, as it would be with real data.",
    **_WITHOUT_A_VERDICT,
    "precision": aside("reveal", button("Reveal", "hide_truth=false")),
}
_PRIOR = {
    "verdict": badge("", "the prior", "There are no data yet."),
    "summary": "This is the prior: what the model expects before it has seen any data.",
    **_WITHOUT_A_VERDICT,
}


def _scorecard(live: BandResult, pinned: BandResult | None) -> str:
    """Set the verdicts side by side: of the two models, and among the data and beyond them."""
    if not (pinned or live.regions):
        return ""
    models = {"Live": live, "Pinned": pinned} if pinned else {"": live}
    # Likelihoods can be compared only on the same data.
    same_data = pinned and all(
        np.array_equal(getattr(live, name), getattr(pinned, name))
        for name in ("points", "observed")
    )
    rows = []
    for name, model in models.items():
        regions = model.regions or {"": Region(model.assessment, model.rmse)}
        for place, (where, region) in enumerate(regions.items()):
            found = region.assessment
            row: list[Cell] = [
                ", ".join(filter(None, [name, where])).capitalize(),
                found.verdict,
                figure(found.coverage, percent(found.coverage)),
                figure(found.max_score),
                figure(region.rmse, number(region.rmse, 2)),
            ]
            if same_data and model.likelihood and not any(one.robust for one in models.values()):
                row.append("" if place else figure(model.likelihood.total))
            rows.append(row)
    header = [
        "Data’s range" if live.regions else "",
        "Verdict",
        "Coverage",
        "Worst score",
        "RMSE",
        "Log lik.",
    ][: len(rows[0])]
    return table(header, rows)


def _badge(result: BandResult) -> str:
    """Make the badge. Its small print says what its one word could hide."""
    found = result.assessment
    outside = result.regions.get("outside")
    if outside and outside.assessment.verdict != found.verdict:
        return badge(
            found.verdict, found.verdict, f"Outside the data it is {outside.assessment.verdict}."
        )
    if result.kind == "jackknife_plus" and found.verdict == "honest":
        return badge(found.verdict, found.verdict, "It holds on average over x.")
    if result.new_data and result.kind != "jackknife_plus" and found.verdict != "overconfident":
        return badge(found.verdict, found.verdict, "This judges the band for f.")
    return verdict_badge(found.verdict, found.covers_enough)


def _guarantee(result: BandResult) -> str:
    """Say what a band of another kind than the plug-in one promises, and how that one does."""
    assert result.plug_in
    level, usual = percent(result.level), percent(result.plug_in.coverage)
    if result.kind == "jackknife_plus":
        least = max(2 * result.level - 1, 0)
        return (
            f"Even under a wrong kernel, jackknife+ holds at least {percent(round(least, 6))} of "
            "new observations, on average over random designs, if the kernel was set beforehand. "
            f"The plug-in band covers {usual}."
        )
    if result.kind == "simultaneous":
        return (
            f"If the model is right, this band holds the whole curve with a probability of {level}."
            f" It reaches {number(result.assessment.threshold)} standard deviations to either "
            f"side. The pointwise plug-in band covers {usual}."
        )
    return (
        "This band averages over the uncertain hyperparameters. With their maximum-likelihood "
        f"values plugged in, it would cover {usual}."
    )


def _second_line(result: BandResult) -> str:
    """Say what else matters most in this scene, if anything does."""
    if result.plug_in:
        return _guarantee(result)
    if new_data := result.new_data:
        line = f"The band for a new y would hold {percent(new_data.coverage)} of new data"
        if (least := min(new_data.by_fifths)) < new_data.coverage - _UNEVEN:
            line += f", but {percent(least)} in the worst fifth of x"
        return f"{line}."
    if result.robust:
        return "The dotted line is the fit with normal noise."
    if result.nu_rule and result.nu:
        return f"{_RULES[result.nu_rule]} puts the smoothness ν at {number(result.nu)}."
    return ""


def _theory(result: BandResult, crowded: bool) -> str:
    """Give the scale, and what theory expects of it."""
    scale = f"The maximum-likelihood scale is σ_ML = {number(result.fit.sigma_ml, 4)}."
    if result.theory.slope is None and result.holds_scale:
        return f"The scale σ is held at {number(result.fit.sigma)}."
    if result.theory.slope is None and crowded:
        return scale
    return f"{scale} {result.theory.statement}"


def verdict_slots(result: BandResult | None, pinned: BandResult | None) -> Slots:
    """Say whether the band holds, where it is worst, and what theory expects."""
    if result is None:
        return {**NO_RESULT_YET, "table": ""}
    if not len(result.points):
        return {**_PRIOR, "notes": prose(" ".join(result.notes))}
    found = result.assessment
    place = ", ".join(number(value) for value in found.max_score_at)
    where = f"x = {place}" if result.dim == 1 else f"({place})"
    worst = number(found.max_score)
    if math.isinf(found.max_score):
        worst = "infinite" if result.fit.sigma == 0 else "above 10³⁰⁸"
    scorecard = _scorecard(result, pinned)
    more = f"The worst standard score is <b>{worst}</b>{'' if scorecard else f', at {where}'}."
    if result.kind == "jackknife_plus":  # whose scores are not in sds
        new_data = result.new_data
        more = f"It would hold <b>{percent(new_data.coverage)}</b> of new data." if new_data else ""
    return {
        "verdict": _badge(result),
        "summary": (
            f"The {percent(result.level)} band covers <b>{percent(found.coverage)}</b> of the "
            f"truth. {more}"
        ).strip(),
        "theory": prose(_second_line(result))
        or aside("theory", prose(_theory(result, bool(scorecard)))),
        "table": scorecard,
        "notes": prose(" ".join(result.notes)),
        "precision": "" if result.robust else precision_note(result.fit.precision),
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
    text = "; ".join(differences) or "Change a setting to compare the two."
    return {"text": f"<b>The pinned scene is drawn in grey.</b> {prose(text)}"}


def prior_slots(settings: ExploreSettings) -> Slots:
    """Say what the prior is, and offer the first point."""
    if "n" in settings.in_effect():
        first = f"{button('Add a point', 'n=1')} Press <b>Grow n</b> to add them one by one."
    else:
        first = button("Place points with clicks", "edit_points=true")
    body = (
        "<p>The kernel gives the covariance of f at any two points. The band is centred on 0, "
        "and the sample paths are functions that the model finds plausible.</p><p>Conditioning "
        f"on an observation rules out the paths that miss it.</p><p>{first}</p>"
    )
    return sheet("No data yet", "", body)


def peaks_slots(found: LikelihoodMap | None) -> Slots:
    """List the likelihood's peaks over the nugget, for a kernel that cannot have a map."""
    peaks = found.peaks if found else ()
    rows: list[list[Cell]] = [
        [
            f"{peak.name}, at the edge" if peak.on_bound else peak.name,
            *map(figure, (peak.nugget, peak.noise_sd, peak.log_likelihood)),
        ]
        for peak in peaks
    ]
    body = table(["", "Nugget", "Noise sd", "Log likelihood"], rows) if rows else ""
    if found and found.reason:
        body = f"<p>{prose(found.reason)}</p>"
    hint = "This kernel has no single length scale, so there is no map. Only the nugget is varied."
    return sheet("Peaks of the marginal likelihood", hint, body)


def _table(rows: dict[str, float | None]) -> Slots:
    shown = ("too few points" if value is None else figure(value) for value in rows.values())
    return {"table": table([], [*zip(rows, shown, strict=True)])}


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
            "Fill distance (radius of the widest gap)": geometry.fill_distance
            if geometry
            else None,
            "Separation (half the closest pair's gap)": geometry.separation if geometry else None,
            "Mesh ratio (1 is perfectly even)": geometry.mesh_ratio if geometry else None,
        }
    )
