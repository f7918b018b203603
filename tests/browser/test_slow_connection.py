"""Players, controls and Undo, with the websocket's messages delayed or arriving in a burst."""

DELAY = 0.15  # seconds, either way


def click(visitor, name):
    """Press a button without waiting for the server's answer."""
    visitor.page.get_by_role("button", name=name, exact=True).click()


def value_of(visitor, label):
    return visitor.slider(label).get_attribute("aria-valuetext")


def test_a_run_plays_to_its_end_and_every_step_counts(visit):
    visitor = visit("page=decisions&n=11&length_scale=0.1&variance_rule=constant&after=3")
    with visitor.holding_messages():
        click(visitor, "Play")
        visitor.wait_until_held("After 8 evaluations")
    visitor.delay_messages(DELAY)
    visitor.page.get_by_text("After 11 evaluations").wait_for()
    visitor.page.get_by_role("button", name="Play", exact=True).wait_for()
    visitor.settle()
    assert value_of(visitor, "Show the run after") == "11"

    with visitor.holding_messages():
        for _ in range(3):
            click(visitor, "Back")
    visitor.settle()
    assert value_of(visitor, "Show the run after") == visitor.link()["after"] == "8"

    with visitor.holding_messages():  # the user's move comes after steps that are still on the way
        click(visitor, "Play")
        visitor.wait_until_held("After 10 evaluations")
        visitor.slider("Show the run after").press("Home")
    visitor.settle()
    assert value_of(visitor, "Show the run after") == visitor.link()["after"] == "3"


def test_n_grows_to_its_end(visit):
    visitor = visit("page=explore&nu=0.5&n=8&sweep_budget=0")
    slider = visitor.slider("Number of points")
    slider.press("End")
    last = value_of(visitor, "Number of points")
    visitor.nudge("Number of points", -4)
    with visitor.holding_messages():
        click(visitor, "Grow n")
        visitor.wait_until_held(f"&n={last}&")
    visitor.page.get_by_role("button", name="Grow n", exact=True).wait_for()
    visitor.settle()
    assert value_of(visitor, "Number of points") == visitor.link()["n"] == last
    visitor.press("Undo")
    assert int(visitor.link()["n"]) < int(last)
    assert visitor.page.get_by_role("button", name="Redo").is_visible()


def test_controls_and_undo_agree_with_the_server(visit):
    visitor = visit("page=explore&nu=0.5&sweep_budget=0")
    page, mouse = visitor.page, visitor.page.mouse
    visitor.press("Design")
    visitor.delay_messages(DELAY)
    rail = page.locator(".MuiSlider-rail").first.bounding_box()
    y, dragged_to = rail["y"] + rail["height"] / 2, []
    for share in (0.2, 0.4):
        mouse.move(rail["x"] + (share - 0.1) * rail["width"], y)
        mouse.down()
        visitor.settle()
        mouse.move(rail["x"] + share * rail["width"], y, steps=5)
        mouse.up()
        visitor.settle()
        dragged_to.append(visitor.link()["nu"])
        assert value_of(visitor, "Kernel smoothness") == dragged_to[-1]

    with visitor.holding_messages():
        for action in ("Undo", "Undo"):
            click(visitor, action)
        page.keyboard.press("Control+y")
    visitor.settle()
    assert value_of(visitor, "Kernel smoothness") == visitor.link()["nu"] == dragged_to[0]
    visitor.press("Redo")  # which an echo of the slider would have ruled out
    assert visitor.link()["nu"] == dragged_to[1]

    menu = page.get_by_role("combobox", name="Design")
    menu.select_option(label="Random")
    visitor.settle()
    with visitor.holding_messages():  # the user's choice crosses the answer to Undo
        click(visitor, "Undo")
        visitor.wait_until_held("design=grid")
        menu.select_option(label="Sobol")
        page.get_by_role("switch", name="Edit points").click()
    visitor.settle()
    assert (menu.input_value(), visitor.link()["design"]) == ("Sobol", "sobol")
    assert visitor.link()["edit_points"] == "true"


def test_a_second_click_on_reveal_does_not_skip_the_answer(visit):
    visitor = visit("lesson=too-smooth")
    reveal = visitor.page.get_by_role("button", name="Reveal")
    with visitor.holding_messages():
        reveal.click()
        reveal.click()
    visitor.settle()
    assert (visitor.link()["step"], visitor.link()["revealed"]) == ("1", "true")

    visitor.press("Back")
    reveal.click()
    visitor.settle()  # the next button is there before the double click ends
    visitor.page.locator(".forward button").hover()
    visitor.page.mouse.down(click_count=2)
    visitor.page.mouse.up(click_count=2)
    visitor.settle()
    assert (visitor.link()["step"], visitor.link()["revealed"]) == ("1", "true")
