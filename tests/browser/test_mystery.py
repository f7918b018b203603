"""One round of the game."""


def test_a_player_guesses_reveals_and_goes_on(visit):
    visitor = visit("page=mystery&seed=1")
    assert visitor.text(".verdict b") == "mystery"
    assert len(visitor.data("fit.truth")["y"]) == 0
    rows = visitor.data("fit.data")["y"]
    visitor.press("Missed cycle")
    assert visitor.text(".banner button[aria-pressed=true]") == "Missed cycle"
    assert "right" not in visitor.text(".banner")

    visitor.press("Reveal")
    assert visitor.text(".verdict b") == "overconfident"
    assert visitor.text(".summary").startswith("You are right.")
    assert len(visitor.data("fit.truth")["y"]) > len(rows)

    visitor.press("Next mystery")
    link = visitor.link()
    assert (link["seed"], link["guess"], link["hide_truth"]) == ("2", "none", "true")
    assert len(visitor.data("fit.truth")["y"]) == 0
    assert (visitor.data("fit.data")["y"] != rows).any()
