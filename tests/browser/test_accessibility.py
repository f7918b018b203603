"""axe-core on every page and view, and in each of the window's looks."""

import pytest

from gpviz.shell.pages import PAGES
from tests.browser.accessibility import serious_faults

# For each page: a scene that is quick to compute, and the buttons of its views. The scene opens on
# the first view, and the other buttons are pressed in turn.
TOURS = {
    "explore": ("sweep_budget=0", ["Function", "Error", "Worst score"]),
    "rates": (
        "n=32&compare_nu=[]&phase_cells=2&length_scale_rule=ml",
        ["Scale σ", "Error and width", "Worst score", "Estimated ℓ", "Phase diagram"],
    ),
    "cubature": ("sweep_budget=0&compare_eta=0.5", []),
    "reliability": ("n=80", []),
    "regularization": ("n=32&noise_draws=10", ["Against α", "Against n", "Function"]),
    "experiment": ("design=random&vary=nu:1,2;n:5,6&replicates=2", ["Curves", "Heat map"]),
    "ml_vs_cv": (
        "n=20&replicates=4&assumed_noise_sds=0.1,0.25&sweep_replicates=4",
        ["One data set", "Many", "Sweep the noise"],
    ),
    "calibration": (
        "n=10&replicates=2&chain_length=120&chains=2&largest_n=403",
        ["Fit", "Posterior", "Why", "Table", "Against n"],
    ),
    "high_dimensions": (
        "dim=2&n=60&replicates=1&test_points=100&methods=sparse_grid,fourier"
        "&rates_replicates=1&rates_dim=1&budget=100",
        ["Fit", "Surfaces", "Grids", "Methods", "Rates"],
    ),
    "decisions": (
        "n=6&seeds=2&candidates=101&rival=nu%3D1.5",
        ["One run", "Error", "Risk", "Your turn", "Many runs", "Risks", "Cures"],
    ),
    "mystery": ("guess=outliers", []),
    "diagnose": (
        "nu=2.5",
        [
            "Fit",
            "Table",
            "Use",
            "Checks",
            "By input",
            "Improve",
            "Model",
            "Answers",
            "Passing a limit",
            "Mean and total",
            "Where to measure next",
        ],
    ),
}
EXPLORE = "page=explore&sweep_budget=0"
LESSON = "lesson=too-rough&step=2"


def views(visitor, selector="button[aria-pressed]"):
    return set(visitor.page.locator(f".switch {selector}").all_inner_texts())


def selected_views(visitor):
    return views(visitor, "button[aria-pressed=true]")


@pytest.mark.parametrize("page", PAGES)
def test_every_view_of_a_page(visit, page):
    scene, buttons = TOURS[page]
    visitor = visit(f"page={page}&{scene}")
    assert visitor.text(".message").strip() == ""
    assert serious_faults(visitor) == []
    checked = selected_views(visitor)
    for button in buttons[1:]:
        visitor.press(button)
        assert button in selected_views(visitor)
        assert serious_faults(visitor) == [], button
        checked |= selected_views(visitor)
    assert checked >= set(buttons)
    assert checked >= views(visitor), "The page offers a view that its tour leaves out."


def test_explore_with_the_kernel_and_in_two_dimensions(visit):
    visitor = visit(f"{EXPLORE}&lower_plots=kernel&dim=2&n=9&design_range=0.2,0.8")
    assert (visitor.link()["lower_plots"], visitor.link()["dim"]) == ("kernel", "2")
    assert serious_faults(visitor) == []


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_the_start_page(visit, theme):
    visitor = visit(f"page=start&theme={theme}")
    assert visitor.page.locator(".gallery a").count() > 0
    assert serious_faults(visitor) == []


def test_a_lesson_before_and_after_its_answer(visit):
    visitor = visit(LESSON)
    assert serious_faults(visitor) == []
    visitor.press("Reveal")
    assert visitor.text(".answer")
    assert serious_faults(visitor) == []


@pytest.mark.parametrize("query", [EXPLORE, "page=diagnose&nu=2.5"])
def test_the_dark_theme(visit, query):
    visitor = visit(f"{query}&theme=dark")
    assert visitor.link()["theme"] == "dark"
    assert serious_faults(visitor) == []


def test_presenter_mode(visit):
    visitor = visit(f"{LESSON}&presenter=true")
    assert visitor.link()["presenter"] == "true"
    assert serious_faults(visitor) == []


def test_the_check_finds_planted_faults_and_refuses_a_faded_page(visit):
    visitor = visit(EXPLORE)
    title = visitor.page.locator(".card h2").first  # it is within shadow roots, as most text is
    title.evaluate("""(title) => {
        title.style.color = "#e0e0e0"
        title.after(document.createElement("button"))
    }""")
    assert {rule for rule, _, _ in serious_faults(visitor)} == {"button-name", "color-contrast"}
    title.evaluate("(title) => title.getRootNode().host.toggleAttribute('stale', true)")
    with pytest.raises(AssertionError, match="faded"):
        serious_faults(visitor)
