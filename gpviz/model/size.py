"""Which solver a table of some size gets, and whether the memory holds it."""

from gpviz.errors import SettingError
from gpviz.execution import machine
from gpviz.gp.large.options import FEW_SITES, VecchiaOptions
from gpviz.model.spec import Analysis
from gpviz.tables.kinds import check_kind, unpacked
from gpviz.tables.reader import read_table
from gpviz.tables.table import Reading, Table

EXACT_BY_DEFAULT = 5000  # sites
MOST_EXACT = 10_000
_DENSE_MATRICES = 4  # that a fit holds at once
_BYTES_A_BYTE = 8  # of a file, while it is read
_BYTES_A_ROW = 700  # of a report, beside its inputs and its neighbours
_BYTES_AN_INPUT = 60
_BYTES_A_NEIGHBOUR = 24  # its number and its weight, for two solvers at once
_MOST_PAIRS = 6e9  # of kernel values in one pass that nobody asked for, which is half a minute


def require_memory(needed: float, what: str, advice: str) -> None:
    """Raise a `SettingError` that gives the limit, unless so many more bytes can be had."""
    if needed > (spare := machine.spare_memory()):
        raise SettingError(
            f"{what} needs about {needed / 1e6:,.0f} MB of memory, and the limit leaves this "
            f"process {spare / 1e6:,.0f} MB. {advice}"
        )


def read_within_memory(content: bytes, reading: Reading) -> Table:
    """Read a file, unless that would take more memory than there is."""
    check_kind(content)
    content = unpacked(content)
    what = f"Reading {len(content) / 1e6:,.0f} MB"
    require_memory(_BYTES_A_BYTE * len(content), what, "Use fewer rows or columns.")
    return read_table(content, reading)


def vecchia_options_for(sites: int, inputs: int, analysis: Analysis) -> VecchiaOptions | None:
    """Return the options, or None for the dense solver. Raises `SettingError` past a limit."""
    solver = analysis.solver
    if solver == "exact" or (solver == "auto" and sites <= EXACT_BY_DEFAULT):
        if sites > MOST_EXACT:
            error = SettingError(
                f"solver=exact takes at most {MOST_EXACT:,} distinct rows, and there are "
                f"{sites:,}. Use solver=auto.",
                "solver",
            )
            error.offers = (("Choose the solver for me", "solver=auto"),)
            raise error
        if sites > FEW_SITES and analysis.fits_our_model:
            needed = _DENSE_MATRICES * 8 * sites**2
            require_memory(needed, f"An exact fit to {sites:,} rows", "Use solver=neighbours.")
        return None
    options = VecchiaOptions(may_use_state_space=solver == "auto")
    if analysis.neighbours:
        options = VecchiaOptions(analysis.neighbours, True, options.may_use_state_space)
    each = _BYTES_A_ROW + _BYTES_AN_INPUT * inputs + _BYTES_A_NEIGHBOUR * options.neighbours
    what = f"A report on {sites:,} rows with {options.neighbours} neighbours"
    require_memory(sites * each, what, "Use fewer rows, inputs or neighbours.")
    return options


def has_room_for(neighbours: int, sites: int) -> bool:
    """Say whether the memory holds a solver with so many neighbours, beside the present one."""
    return sites * neighbours * _BYTES_A_NEIGHBOUR < machine.spare_memory()


def is_worth_trying(neighbours: int, sites: int) -> bool:
    """Say whether so many neighbours take little enough time to be tried unasked."""
    return sites * neighbours**2 / 2 <= _MOST_PAIRS
