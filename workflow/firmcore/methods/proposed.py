"""The user's own allocation, to be audited."""

from pathlib import Path

import numpy as np

from firmcore.allocation.result import Allocation
from firmcore.allocation.shares import in_proportion
from firmcore.arrays import Floats
from firmcore.config.keys import Keys
from firmcore.errors import InputError
from firmcore.game.base import Game
from firmcore.game.firm import FirmEnergyGame
from firmcore.methods.base import Kind, Method, Run
from firmcore.methods.critical_period import critical_period_shares
from firmcore.runtime import clock
from firmcore.tables.proposed import Proposal, read_proposal


def proposal_of(ids: list[str], run: Run) -> Proposal:
    """Return what the run's table `proposed` gives to these players."""
    if run.proposed is None:
        raise InputError("proposed shares are asked for: set the key `proposed` to their table.")
    return read_proposal(Path(run.proposed), ids, partial=run.partial_proposed)


def proposed_target(game: FirmEnergyGame, run: Run) -> Floats:
    """Return weights in proportion to the proposed shares, as they are once filled and scaled."""
    return _filled(game, proposal_of(game.ids, run), scale=True)


def _filled(game: FirmEnergyGame, proposal: Proposal, scale: bool) -> Floats:
    """Return the table's shares, with the critical-period share for each player that has none.

    With `scale`, the table's shares divide what those leave of f(N). Were those scaled too, a
    player could seem to gain by leaving only because the table shares another total.
    """
    if not proposal.missing.any():
        return proposal.shares_mw
    with clock.time_limit(None):  # an estimate would be another proposal
        stand_in_mw = critical_period_shares(game).shares_mw
    factor = stand_in_mw[~proposal.missing].sum() / proposal.total_mw if scale else 1.0
    return np.where(proposal.missing, stand_in_mw, factor * proposal.shares_mw)


def mismatches(ids: list[str], run: Run) -> dict[str, list[str]]:
    """Return the summary's fields on where a partial table and the players differ."""
    if not run.partial_proposed:
        return {}
    proposal = proposal_of(ids, run)
    filled = [player for player, missing in zip(ids, proposal.missing, strict=True) if missing]
    return {"proposed_filled": filled, "proposed_left_out": proposal.left_out}


def as_proposed(game: Game, shares: Floats, run: Run) -> Allocation:
    """Return these shares, scaled to f(N) if the run asks for that."""
    if not run.scale_proposed:
        return Allocation(shares)
    return Allocation(in_proportion(game, shares), details={"proposed_total_mw": shares.sum()})


def _proposed(game: FirmEnergyGame, _: Keys, run: Run) -> Allocation:
    proposal = proposal_of(game.ids, run)
    allocation = as_proposed(game, _filled(game, proposal, run.scale_proposed), run)
    if run.scale_proposed:
        allocation.details["proposed_total_mw"] = proposal.total_mw
    allocation.details |= mismatches(game.ids, run)
    return allocation


METHOD = Method(
    name="proposed",
    label="Proposed",
    meaning="The sharing supplied with this study.",
    kind=Kind.RULE,
    function=_proposed,
    options=Keys,
    uses=("proposed", "partial_proposed", "scale_proposed"),
    unique=True,
    check=lambda ids, _, run: proposal_of(ids, run),
)
