"""The user's own allocation, to be audited."""

from pathlib import Path

from firmcore.allocation.result import Allocation
from firmcore.allocation.shares import in_proportion
from firmcore.arrays import Floats
from firmcore.config.keys import Keys
from firmcore.errors import InputError
from firmcore.game.base import Game
from firmcore.methods.base import Kind, Method, Run
from firmcore.tables.proposed import read_proposed


def proposed_shares(ids: list[str], run: Run) -> Floats:
    """Return the shares in the run's table `proposed`, in the order of `ids`."""
    if run.proposed is None:
        raise InputError("proposed shares are asked for: set the key `proposed` to their table.")
    return read_proposed(Path(run.proposed), ids)


def as_proposed(game: Game, shares: Floats, run: Run) -> Allocation:
    """Return these shares, scaled to f(N) if the run asks for that."""
    if not run.scale_proposed:
        return Allocation(shares)
    return Allocation(in_proportion(game, shares), details={"proposed_total_mw": shares.sum()})


METHOD = Method(
    name="proposed",
    label="Proposed",
    meaning="The sharing supplied with this study.",
    kind=Kind.RULE,
    function=lambda game, _, run: as_proposed(game, proposed_shares(game.ids, run), run),
    options=Keys,
    uses=("proposed", "scale_proposed"),
    unique=True,
    check=lambda ids, _, run: proposed_shares(ids, run),
)
