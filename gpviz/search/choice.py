"""Mixing the best entries, and deciding whether any is clearly better than the current model."""

from collections.abc import Sequence

from gpviz.search.comparison import CrossValidation
from gpviz.search.entry import Entry
from gpviz.search.scoring import score_of
from gpviz.validation.use import Use

_MIXED = 3
_MIXED_FORECASTS = 6
_FAR_WORSE = 3.0  # a ratio of interval scores
_FAR_BETTER = 0.5  # likewise
_FAR_BETTER_IF_LIKELIER = 0.7
_FAR_LIKELIER = 15.0  # in log likelihood, less the penalty for parameters
LEAST_GAIN = 0.03  # of the interval score
_CLEAR_ERRORS = 2.5  # standard errors; more than two, since the best of many is taken
_CLEAR_INFORMATION = 3.0


def mixture_of(
    rivals: Sequence[Entry], cv: CrossValidation, within: float, steadier: Entry | None
) -> Entry | None:
    """Mix the best few single models on one scale, and perhaps a `steadier` on any scale.

    None joins whose score is more than `within` times the best.
    """
    ranked = sorted(rivals, key=lambda entry: entry.score)
    alike = [one for one in ranked if one.plain.transform == ranked[0].plain.transform][:_MIXED]
    willing = [*alike, steadier] if steadier and alike else alike
    chosen = [one for one in willing if one.score <= within * ranked[0].score]
    return Entry.mixing(chosen).at_its_best(cv) if len(chosen) > 1 else None


def _on_one_scale(ranked: Sequence[Entry]) -> list[Entry]:
    """Keep the forecasts under the square root, unless another scale backtests far better.

    The past seldom shows whether growth will go on in steps or in proportion. The square root lies
    between the two, where a logarithm compounds the doubt about a trend and no transform hides it.
    """
    by_scale: dict[str, list[Entry]] = {}
    for entry in ranked:
        by_scale.setdefault(entry.plain.transform.name, []).append(entry)
    best = next(iter(by_scale.values()), [])
    usual = by_scale.get("sqrt") or by_scale.get("none") or best
    if best is usual:
        return best
    gain = max(one.information for one in best) - max(one.information for one in usual)
    needed = _FAR_BETTER_IF_LIKELIER if gain > _FAR_LIKELIER else _FAR_BETTER
    return best if best[0].score < needed * usual[0].score else usual


def mixture_for_the_future(rivals: Sequence[Entry], cv: CrossValidation) -> Entry | None:
    """Mix many forecasts, since a backtest cannot tell which will go on holding.

    So the band allows both for a trend that lasts and for one that does not.
    """
    ranked = _on_one_scale(sorted(rivals, key=lambda entry: entry.score))
    # A fit may have dropped the very term in which two ideas differ.
    forms: dict[object, Entry] = {}
    for entry in ranked:
        (member,) = entry.members
        roles = tuple(sorted(term.role for term in member.terms))
        forms.setdefault((member.gp.trend.name, roles), entry)
    chosen = [one for one in forms.values() if one.score <= _FAR_WORSE * ranked[0].score]
    return Entry.mixing(chosen[:_MIXED_FORECASTS]) if len(chosen) > 1 else None


def is_clearly_better(entry: Entry, current: Entry, cv: CrossValidation) -> bool:
    """Ask for a lower interval score, backed by its standard error or by the likelihood."""
    score = score_of(entry.outcomes, current.outcomes, cv)
    is_backed = (
        1 - score.ratio > _CLEAR_ERRORS * score.ratio_se
        or entry.information > current.information + _CLEAR_INFORMATION
    )
    return score.ratio < 1 - LEAST_GAIN and is_backed


def choice_among(current: Entry, rivals: Sequence[Entry], cv: CrossValidation, use: Use) -> Entry:
    """Return the best entry that is clearly better than the current one, or else that one.

    The best score is partly luck, of which a mixture has less. So a single model must also
    beat the mixture clearly. For the future, so must the current model.
    """
    mixture = next((one for one in rivals if len(one.members) > 1 and not one.is_stated), None)
    if use.kind == "forward" and mixture:
        lead = score_of(current.outcomes, mixture.outcomes, cv)
        return (
            current if 1 - lead.ratio > max(_CLEAR_ERRORS * lead.ratio_se, LEAST_GAIN) else mixture
        )
    better = [one for one in rivals if is_clearly_better(one, current, cv)]
    better.sort(key=lambda entry: entry.score)
    if mixture := next((one for one in better if len(one.members) > 1), None):
        lead = score_of(better[0].outcomes, mixture.outcomes, cv)
        return better[0] if 1 - lead.ratio > _CLEAR_ERRORS * lead.ratio_se else mixture
    return better[0] if better else current
