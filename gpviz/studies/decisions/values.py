"""The values of a result of `decisions`, and the notes that go with them."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from gpviz.numerics.tier import Floats
from gpviz.studies.caveats import at_the_edge, unfinished
from gpviz.studies.decisions.cures import CURES, Cures
from gpviz.studies.decisions.many import ManyRuns, Tally
from gpviz.studies.decisions.risks import Risks, stated_risks, stop_of
from gpviz.studies.decisions.run import Contestant, Run
from gpviz.studies.decisions.settings import DecisionsSettings
from gpviz.studies.nulls import Why
from gpviz.studies.scenes.length_scale_search import LENGTH_SCALES

_SAME_RUNS = (
    "With a fixed start and no random steps, all the runs are the same. Such a run is counted "
    "once, and has no confidence interval. Choose a random design to get different runs."
)
_NO_STOP = "No run became sure enough to stop, so the stopping rule has no real risk."
_REASONS = {
    "stop": "The model never became sure enough to stop.",
    "missed": "The run was cut short before it found the peak, so it may or may not have missed.",
    "stopping|pointwise_stopping.real": _NO_STOP,
    "safety.real": "No point was approved as safe, so there is no real risk of an unsafe one.",
    "final_rmses|median_rmse": "A run that could not fit its starting points has no error.",
}


def found_after(run: Run, tolerance: float) -> int | None:
    """Return the number of evaluations that brought the regret within the tolerance, if any did."""
    within = np.flatnonzero(run.regret <= tolerance)
    return int(within[0]) + 1 if len(within) else None


def notes_on_run(run: Run, subject: str = "The run") -> list[str]:
    """Say what limits the meaning of one run."""
    scene, model = run.contestant.scene, run.contestant.model
    notes = []
    if run.ended:
        notes.append(
            f"{subject} ended after {len(run.places)} of {scene.n} evaluations. {run.ended}"
        )
    if any(decision.sigma == 0 for decision in run.decisions) and not model.learns:
        notes.append(
            "While the estimate of σ was 0, the points were chosen by the largest variance."
        )
    if run.skipped_length_scales:
        notes.append("Long length scales that need Arb were tried only next to the best one.")
    if model.estimates_length_scale and run.decisions and not model.shrinkage:
        notes += at_the_edge("The last ℓ", run.decisions[-1].length_scale or 0, LENGTH_SCALES)
    if scene.the_design.noise_sd and not (
        model.nugget_rule != "fixed" or model.regularization.nugget
    ):
        notes.append("The data are noisy but the model assumes no noise.")
    return notes


def notes_on_many(many: ManyRuns, whose: str = "") -> list[str]:
    """Say what limits the meaning of many runs. `whose` ends in a space."""
    contestant, done = many.contestant, len(many.seeds)
    notes = unfinished(done, contestant.run_count, "run", f"{whose}count")
    if many.ended_early:
        notes.append(
            f"{many.ended_early} of the {whose}{done} runs ended early, and their regrets and "
            "errors are those at their last evaluation."
        )
    return notes + notes_on_chance(contestant)


def notes_on_chance(contestant: Contestant) -> list[str]:
    """Say so if several seeds were asked for, and all give the same run."""
    return [_SAME_RUNS] if contestant.run_count < contestant.scene.seeds else []


def undecided_clause(tally: Tally) -> str:
    """Continue a sentence about the runs that missed with those that were cut short, if any."""
    count = tally.undecided[-1]
    return f", and {count} more could not be computed far enough to tell" if count else ""


def _listed(points: Floats) -> Floats:
    return points if points.shape[1] == 2 else points[:, 0]


def _of_run(run: Run, tolerance: float) -> dict[str, Any]:
    missed = bool(run.regret[-1] > tolerance)
    is_undecided = missed and run.known_evaluations < run.contestant.scene.n
    return {
        "points": _listed(run.points),
        "observations": run.observed,
        "regret": run.regret,
        "final_regret": run.regret[-1],
        "missed": None if is_undecided else missed,
        "ended": run.ended,
    }


def _of_decisions(run: Run) -> dict[str, Any]:
    names = ("evaluations", "rmse", "sigma", "length_scale", "nugget")
    last = run.decisions[-1]
    return {
        "rmse": last.rmse,
        "sigma": last.sigma,
        "steps": {name: [getattr(one, name) for one in run.decisions] for name in names},
        "precision": run.precision.name,
        "bits": run.precision.bits,
    }


def _of_misses(tally: Tally) -> dict[str, Any]:
    misses = int(tally.misses[-1])
    return {
        "misses": misses,
        "undecided": int(tally.undecided[-1]),
        "miss_rate": misses / tally.runs,
        "miss_interval": tally.interval[:, -1] if tally.is_random else None,
    }


def _of_many(many: ManyRuns, tolerance: float, subject: str) -> dict[str, Any]:
    tally = many.tally(tolerance)
    count = f"{tally.misses[-1]} of {tally.runs} run{'s' if tally.runs > 1 else ''}"
    return {
        "verdict": f"{subject} missed the peak in {count}{undecided_clause(tally)}.",
        "finished": many.seeds,
        "final_regrets": many.regret[:, -1],
        **_of_misses(tally),
        "median_regret": np.median(many.regret[:, -1]),
        "final_rmses": many.rmse[:, -1],
        "median_rmse": many.median_rmse,
        "worsened": many.worsened,
    }


def _of_assurances(run: Run, settings: DecisionsSettings) -> dict[str, Any]:
    values: dict[str, Any] = {"stated_risks": stated_risks(run), "stop": None}
    if stop := stop_of(run, settings.risk):
        values["stop"] = {"n": stop[0], "stated": stop[1], "regret": run.regret[stop[0] - 1]}
    return values


def _of_risks(risks: Risks) -> dict[str, Any]:
    by_risk = [
        {
            "stopping": asdict(stop),
            "pointwise_stopping": asdict(pointwise),
            "safety": asdict(safety),
        }
        for stop, pointwise, safety in zip(
            risks.stopping, risks.pointwise, risks.safety, strict=True
        )
    ]
    return {**by_risk[risks.chosen], "by_risk": by_risk, "safety_threshold": risks.safety_threshold}


def _of_cures(cures: Cures) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "changes": CURES[name],
            **_of_misses(cures.tallies[row]),
            "easy_regret": cures.easy_regret[row, -1],
            "easy_summed_regret": cures.easy_summed_regret[row, -1],
        }
        for row, name in enumerate(cures.names)
    ]


def _of_model(
    settings: DecisionsSettings, parts: Mapping[str, Any], is_rival: bool
) -> tuple[dict[str, Any], list[str]]:
    """Return the values and the notes of the first model or of its rival."""
    prefix, whose = ("rival_", "rival’s ") if is_rival else ("", "")
    run = parts[f"{prefix}run"]
    values = _of_run(run, settings.tolerance) | _of_decisions(run)
    notes = notes_on_run(run, f"The {whose}run")
    if many := parts.get(f"{prefix}many"):
        values |= _of_many(many, settings.tolerance, "The rival" if is_rival else "This model")
        notes += notes_on_many(many, whose)
    if assured := parts.get(f"{prefix}assurances"):
        values |= _of_assurances(assured, settings)
    if risks := parts.get(f"{prefix}risks"):
        values |= _of_risks(risks)
        notes += unfinished(risks.runs, risks.contestant.run_count, "run", f"{whose}risk")
    return values, notes


def summarize(settings: DecisionsSettings, parts: Mapping[str, Any]) -> dict[str, Any]:
    """Turn the parts of a plain run into the values of its result."""
    values, notes = _of_model(settings, parts, is_rival=False)
    run, tolerance = parts["run"], settings.tolerance
    values["peak"] = {"x": _listed(run.x)[run.truth.argmax()], "value": run.truth.max()}
    if "rival_run" in parts:
        values["rival"], more = _of_model(settings, parts, is_rival=True)
        notes += more
    if "rival_many" in parts:
        values["worse_than_rival"] = parts["many"].worse_than(parts["rival_many"])[0]
    if jittered := parts.get("jittered"):
        values["jittered"] = _of_run(jittered.alone, tolerance)
        values["jittered"]["departs_at"] = jittered.departs_at
        notes += notes_on_run(jittered.alone, "The jittered run")
    if many := parts.get("jittered_many"):
        values["jittered"] |= _of_many(many, tolerance, "The jittered model")
        notes += notes_on_many(many, "jittered model’s ")
    if yours := parts.get("yours"):
        values["yours"] = _of_run(yours, tolerance) | {"rmse": yours.decisions[-1].rmse}
    if cures := parts.get("cures"):
        values["cures"] = _of_cures(cures)
        notes += unfinished(cures.runs, settings.seeds, "run", "table of cures")
    why_null = [
        Why(f"{owner}{pattern}", reason)
        for pattern, reason in _REASONS.items()
        for owner in ("", "rival|jittered.")
    ]
    return {**values, "notes": notes, "why_null": why_null}
