"""What is on the page against what `gpviz.run` gives for the page's own link."""

import numpy as np
import pytest

import gpviz
from gpviz.studies.catalogue import STUDIES


def run_link(visitor, study=None, **more):
    study = study or visitor.link()["page"]
    scene = {k: v for k, v in visitor.link().items() if k in STUDIES[study].settings.vocabulary()}
    return gpviz.run(study, **{**scene, **more})


def assert_plots_match_link(visitor):
    band, scores = visitor.data("band.curve"), visitor.data("scores.curve")
    expected = run_link(visitor, at=band["x"], sweeps=True)
    close = {"rtol": 2e-6, "atol": 1e-9}
    np.testing.assert_allclose(band["mean"], expected.mean, **close)
    np.testing.assert_allclose(band["truth"], expected.truth, **close)
    half_width = expected.threshold * np.array(expected.sd)
    np.testing.assert_allclose(band["upper"] - band["mean"], half_width, **close)
    assert scores["score"].max() >= expected.max_score * (1 - 1e-4)
    assert visitor.data("scores.worst")["y"] == pytest.approx([expected.max_score], rel=1e-4)
    growth, criteria = visitor.data("growth.scales"), visitor.data("length_scales.criteria")
    swept = np.isin(growth["n"], expected.growth["n"])
    np.testing.assert_allclose(growth["sigma_ml"][swept], expected.growth["sigma_ml"], **close)
    assert visitor.data("growth.now")["y"] == pytest.approx([expected.sigma_ml], rel=2e-6)
    for name in ("ml", "cv", "error"):
        np.testing.assert_allclose(criteria[name], expected.length_scale_sweep[name], **close)
    assert visitor.text(".verdict b") == expected.verdict
    assert visitor.count("[stale]") == 0
    return band
