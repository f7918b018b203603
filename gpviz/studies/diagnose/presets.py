"""A preset for each simulated table."""

from gpviz.studies.diagnose.examples import EXAMPLES

PRESETS = {title: {"example": name} for name, (title, _) in EXAMPLES.items()}
