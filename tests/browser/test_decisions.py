import numpy as np
import pytest

from tests.browser.checks import run_link


def test_a_run_is_stepped_played_and_set_against_a_rival(visit):
    visitor = visit("page=decisions&n=9&length_scale=0.1&variance_rule=constant&after=4")
    expected = run_link(visitor, seeds=1).points
    assert visitor.data("acquisition.next")["x"] == pytest.approx([expected[4]])
    visitor.press("Step")
    assert visitor.data("band.data")["x"] == pytest.approx(expected[:5])
    visitor.page.get_by_role("button", name="Play", exact=True).click()
    visitor.page.get_by_text("After 9 evaluations").wait_for()
    visitor.page.get_by_role("button", name="Play", exact=True).wait_for()
    visitor.nudge("Show the run after", -2)
    assert visitor.data("band.data")["x"] == pytest.approx(expected[:7])
    visitor.click_plot("regret", 8)
    visitor.press("Keep as rival")
    visitor.nudge("Length scale", 6)
    result = run_link(visitor, seeds=1)
    assert result.rival["points"] == expected != result.points
    assert visitor.data("rival_band.data")["x"] == pytest.approx(expected[:8])
    np.testing.assert_allclose(visitor.data("regret.model")["y"], result.regret[2:])
    assert "Rival: ℓ = 0.1" in visitor.text(".card h2")


def test_a_student_on_a_phone_takes_a_turn_with_a_slip(visit):
    visitor = visit("page=decisions&decisions_view=yours&n=5", width=360, height=740, touch=True)
    for x in (0.9, 0.9):
        visitor.touch(visitor.place("your_band", x))
    assert "measured there already" in visitor.text(".message")
    assert visitor.page.get_by_role("button", name="Take back").count() == 0
    visitor.press("Undo")
    assert len(visitor.data("your_band.truth")["x"]) == 0
    for x in (0.5, 0.2):
        visitor.touch(visitor.place("your_band", x))
    assert "You win. After 5 evaluations each, you found the peak" in visitor.text(".summary")
    assert "practice game" in visitor.text(".notes")
    assert visitor.data("your_band.truth")["y"].max() == pytest.approx(1, abs=1e-4)
    assert visitor.page.evaluate("document.documentElement.scrollWidth") <= 360


def test_many_runs_stop_and_resume_and_a_click_opens_one(visit):
    visitor = visit("page=decisions&decisions_view=many&seeds=400&n=20", settle=False)
    visitor.page.locator(".summary", has_text="missed the peak in").wait_for()
    visitor.press("Stop")
    assert "unfinished" in visitor.text(".headline .notes")
    visitor.press("Resume")
    regrets = visitor.data("final_regrets.model")["y"]
    assert f"in {np.sum(regrets > 0.1)} of 400 runs" in visitor.text(".summary")
    visitor.click_plot("final_regrets", 200)
    assert visitor.link()["decisions_view"] == "one"
    assert visitor.data("regret.model")["y"][-1] == regrets[int(visitor.link()["seed"])]
