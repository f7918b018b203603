import re

import numpy as np
import psutil
import pytest

from tests.browser.checks import run_link


def assert_markers_match_link(visitor):
    expected = run_link(visitor, replicates=1).data_set
    for name in ("ml", "cv"):
        marker = visitor.data(f"kl_divergence_surface.{name}")
        assert [*marker["x"], *marker["y"]] == pytest.approx(
            [expected[name]["length_scale"], expected[name]["variance"]], rel=1e-3
        )
    return np.log(expected["cv"]["length_scale"] / expected["ml"]["length_scale"])


def test_one_data_set_the_estimates_part_and_new_data_draws_again(visit):
    visitor = visit("page=ml_vs_cv")
    visitor.press("Show all plots")
    path, apart = visitor.data("ml_fit.truth")["y"], assert_markers_match_link(visitor)
    visitor.nudge("Assumed noise", 6)
    assert "The assumed model is well specified" in visitor.text(".theory")
    assert abs(assert_markers_match_link(visitor)) < apart / 2
    np.testing.assert_array_equal(visitor.data("cv_fit.truth")["y"], path)
    visitor.press("New data")
    assert visitor.link()["replicate"] == "1"
    assert np.abs(visitor.data("ml_fit.truth")["y"] - path).max() > 1


def test_many_data_sets_a_click_opens_one_and_the_sweep(visit):
    visitor = visit(
        "page=ml_vs_cv&data_sets=many&replicates=20&assumed_noise_sds=0.1,0.25&sweep_replicates=20"
    )
    expected, each = run_link(visitor), visitor.data("replicates.each")
    np.testing.assert_allclose(each["y"], expected.fits[3]["prediction_error"])
    assert visitor.data("kl_divergence_histogram.mis_cv")["y"].sum() == 2 * 20
    assert "paper 3.525 1.324 0.087 3.563" in " ".join(visitor.text(".sheet").split())
    worst = each["x"].argmax()
    visitor.click_plot("replicates", each["x"][worst], each["y"][worst])
    assert f"Data set {worst}" in visitor.text(".card h2")
    visitor.press("Sweep the noise")
    sweep = run_link(visitor).noise_sweep
    np.testing.assert_allclose(visitor.data("coverage_by_noise.cv")["y"], sweep["cv"]["coverage"])
    assert f"below {sweep['crossings'][0]:.2g}" in visitor.text(".summary")


def processor_seconds(server):
    return sum(
        sum(child.cpu_times()[:2])
        for child in psutil.Process(server.process.pid).children(recursive=True)
    )


def test_stopping_keeps_the_replicates_and_closing_the_tab_ends_the_work(visit, server):
    visitor = visit("page=ml_vs_cv&data_sets=many&replicates=9999&seed=1", settle=False)

    def done():
        return int(re.search(r"(\d+) of 9999", visitor.text(".headline .notes"))[1])

    visitor.page.locator(".headline .notes", has_text="of 9999").wait_for()
    visitor.press("Stop")
    kept = done()
    assert len(visitor.data("replicates.each")["x"]) == kept > 0
    visitor.page.get_by_role("button", name="Resume").click()
    visitor.page.locator(".headline .notes", has_not_text=f" {kept} of 9999").wait_for()
    assert done() > kept

    other = visit("n=3")
    visitor.context.close()
    for _ in range(30):  # the rest would take minutes
        before = processor_seconds(server)
        other.page.wait_for_timeout(500)
        if processor_seconds(server) == before:
            return
    pytest.fail("The workers are still busy.")
