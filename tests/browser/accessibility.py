"""axe-core on what is in a tab."""

from axe_playwright_python.sync_playwright import Axe

# Material UI puts a label on the bare span round a control's help icon.
_LIBRARYS_TOOLTIP = 'sx="[object Object]"'
_VIOLATIONS = "axe.run({ resultTypes: ['violations'] }).then((found) => found.violations)"


def serious_faults(visitor):
    """Return axe-core's serious and critical findings, each as (rule, element, explanation).

    Faded plots are meant to be hard to read, so a page that has any cannot be judged, and fails.
    """
    assert visitor.page.locator("[stale]").count() == 0, "Part of the page is faded."
    if not visitor.page.evaluate("'axe' in window"):
        visitor.page.evaluate(Axe().axe_script)
    found = visitor.page.evaluate(_VIOLATIONS)
    return [
        (fault["id"], node["html"][:160], node["failureSummary"][:260])
        for fault in found
        if fault["impact"] in ("serious", "critical")
        for node in fault["nodes"]
        if not (fault["id"] == "aria-prohibited-attr" and _LIBRARYS_TOOLTIP in node["html"])
    ]
