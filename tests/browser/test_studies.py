"""The pages of the studies of one fixed target, against what `gpviz.run` gives for their links."""

import numpy as np
import pytest

from gpviz.shell.pages import PAGES
from tests.browser.checks import run_link

CLOSE = {"rtol": 2e-6}


def test_the_menu_leads_to_every_page_by_keyboard_and_keeps_the_theme(visit):
    visitor = visit("theme=dark")
    visitor.page.get_by_role("button", name="Pages").press("Enter")
    assert len(visitor.page.get_by_role("navigation").get_by_role("link").all()) == len(PAGES) + 1
    visitor.page.get_by_role("navigation").get_by_role("link", name="Cubature").press("Enter")
    visitor.page.get_by_role("heading", name="Posterior of the integral").wait_for()
    visitor.settle()
    assert (visitor.link()["page"], visitor.link()["theme"]) == ("cubature", "dark")


def test_rates_opens_on_figure_1_and_its_panels_follow_the_controls(visit):
    visitor = visit("page=rates")
    visitor.press("Show all plots")
    for place, nu in enumerate([1, 1.5, 2, 2.5, 3, 3.5]):
        expected = run_link(visitor, nu=nu, errors=False)
        np.testing.assert_allclose(
            visitor.data(f"panel{place}.sigma_ml")["y"], expected.sigma_ml, **CLOSE
        )
    assert "1.90 in the last panel; Karvonen et al.: 2.00" in visitor.text(".summary")
    visitor.type("Other panels", "")
    visitor.nudge("Number of points", -7)
    visitor.press("Worst score")
    assert (visitor.link()["compare_nu"], visitor.link()["n"]) == ("[]", "64")
    visitor.open(visitor.page.url)
    assert visitor.text(".card h2") == "ν = 3.5"
    np.testing.assert_allclose(
        visitor.data("panel0.model")["y"], run_link(visitor).errors["max_score"], rtol=2e-4
    )


def test_a_panel_that_comes_back_fits_its_new_data(visit):
    visitor = visit("page=rates&compare_nu=[]&phase_cells=2")
    visitor.press("Phase diagram")
    visitor.nudge("Number of points", -7)
    visitor.press("Scale σ")
    assert visitor.x_range("panel0") == pytest.approx([2, 64], rel=0.1)


def test_random_designs_get_a_ribbon_and_no_theory(visit):
    visitor = visit("page=rates&design=random&n=64&seeds=5&compare_nu=[]")
    ribbon = run_link(visitor, errors=False).ribbon["sigma_ml"]
    np.testing.assert_allclose(visitor.data("panel0.ribbon")["y2"], ribbon["high"], **CLOSE)
    assert not len(visitor.data("panel0.theory")["x"])
    assert "evenly spread" in visitor.text(".theory")


def test_a_cell_of_the_phase_diagram_opens_in_explore(visit):
    visitor = visit("page=rates&n=64&phase_cells=4&compare_nu=[]&phase_diagram=true")
    diagram = run_link(visitor, errors=False).phase_diagram
    for plot, name in (("scale", "slope"), ("score", "score_slope")):
        cells = visitor.data(f"{plot}_phases.cells")
        np.testing.assert_allclose(cells["slope"], np.ravel(diagram[name]), atol=1e-4)
    level = visitor.data("scale_phases.level")
    np.testing.assert_allclose(level["y"], 2 * level["x"] + 0.5)
    visitor.page.mouse.click(*visitor.place("scale_phases", 0.8, 4.4))
    visitor.page.get_by_text("Credible band").wait_for()
    visitor.settle()
    link = visitor.link()
    assert [link[name] for name in ("page", "nu", "eta", "n", "length_scale")] == [
        "explore",
        "4.5",
        "0.75",
        "64",
        "0.2",
    ]


def test_a_long_study_draws_as_it_goes_and_can_be_stopped(visit):
    visitor = visit("page=rates&dim=2&n=4900&compare_nu=[]", settle=False)
    visitor.page.wait_for_function(
        "Bokeh.documents[1].get_model_by_name('panel0.sigma_ml').get_length() > 10"
    )
    visitor.press("Stop")
    assert "Stopped" in visitor.text(".work")
    assert 256 <= visitor.data("panel0.sigma_ml")["x"].max() < 4900


def test_cubature_shows_figure_3_and_a_click_sets_n(visit):
    visitor = visit("page=cubature")
    visitor.press("Show all plots")
    assert visitor.text(".verdict b") == "misses"
    assert "0.25 0.50 0.47 4.7 overconfident" in " ".join(visitor.text(".marked").split())
    for source, eta in (("own", 0.25), ("step7", 1.5)):
        growth = run_link(visitor, eta=eta, sweeps=True).growth
        np.testing.assert_allclose(
            visitor.data(f"cubature_score.{source}")["y"], growth["score"], rtol=2e-4
        )
    visitor.click_plot("cubature_error", 5)
    assert visitor.link()["n"] == "5"
    visitor.press("Trapezoid rule")
    expected = run_link(visitor)
    assert visitor.data("integral.truth")["x"] == pytest.approx(
        [expected.integral - expected.estimate]
    )
    assert "paper’s reading" not in visitor.text(".sheet")


def test_reliability_shows_both_curves_and_the_theorem(visit):
    visitor = visit("page=reliability")
    visitor.press("Show all plots")
    assert "−1.444 with no nugget, and 1.554 with nugget 10⁻⁸ (Wang: 1.548)" in visitor.text(
        ".summary"
    )
    for prefix, nugget in (("", 0), ("other_", 1e-8)):
        for rule, expected in run_link(visitor, nugget=nugget).rules.items():
            np.testing.assert_allclose(
                visitor.data(f"ratio.{prefix}{rule}")["y"], expected["ratio"], **CLOSE
            )
    worst = visitor.data("worst_score.ml")
    np.testing.assert_allclose(worst["y"], np.sqrt(worst["x"]), rtol=1e-4)
    assert "comes from the jitter" in visitor.text(".sheet")
    visitor.nudge("Number of points", -5)
    assert "Wang: " not in visitor.text(".summary")
    assert "comes from the jitter" not in visitor.text(".sheet")


def test_regularization_follows_the_exponent(visit):
    visitor = visit("page=regularization&n=200")
    expected = run_link(visitor)
    np.testing.assert_allclose(
        visitor.data("error_by_exponent.target")["y"],
        [row["mse"] for row in expected.table],
        **CLOSE,
    )
    assert visitor.data("ratio_by_exponent.optimal")["x"] == pytest.approx([0.2])
    visitor.click_plot("coverage_by_exponent", 0.8)
    visitor.press("Function")
    band = visitor.data("noisy_band.band")
    fit = run_link(visitor, "explore", at=band["x"])
    assert fit.settings["regularization_exponent"] == 0.8
    np.testing.assert_allclose(band["y2"], fit.mean + fit.threshold * np.array(fit.sd), **CLOSE)
    visitor.press("Against n")
    np.testing.assert_allclose(
        visitor.data("ratio_by_n.worst")["y"], expected.curves["worst_case_ratio"][13], rtol=1e-4
    )


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("page=rates&n=32&phase_diagram=true&kernel=brownian", "varies nu"),
        ("page=cubature&kernel=periodic&compare_eta=x", "compare_eta must be"),
        ("page=regularization&n=32&nugget=0", "nugget must be above 0"),
    ],
)
def test_a_bad_link_gets_a_message_and_a_page_that_works(visit, query, cause):
    visitor = visit(query)
    assert cause in visitor.text(".message")
    assert visitor.page.locator("[stale]").count() == 0
