"""The tolerances on which a proof rests, each with its unit and its reason.

All are measured against one figure, the game's `tolerance_mw`, written τ here. Two bounds count as
equal when they are at most 2τ apart. That allowance is spent as follows.

    a search is asked for coalitions more than τ below the master's level      τ
    a coalition's value, and f(N), may each be understated (INTERIOR_GAP)      τ/45 each
    a screen may overstate a value (BOUND_IS_VALUE)                            τ/100
    a value is rounded (VALUE_DECIMALS)                                        τ/20,000
    left for the solvers' own tolerances and for double precision              about 0.9τ

A solve is `optimal` once that search has ended, or if it was allowed a gap and its bounds are
equal all the same. Where a solver's MILP is the search, its bound may miss the level by
MILP_SLACK more, so that such a result's bounds can be 11τ apart.

The other parts of τ below add nothing to that sum. Each must only fit within the first line,
so that a search never reports a fault that its own slack made:

    a trial point may miss a row of the master by                              τ/4
    all rivers' bounds together may fall short of their true least by          τ/4
    an audit may miss a coalition that is worse off than the one it found by   τ/2

Thresholds that only steer a heuristic, such as which player to branch on, stay beside their code.
So do those that only choose among shares, as in hydro/prices.py: the shares are audited afterwards.
No bound on an advantage depends on them. docs/methods.md, "Proof", says the same for users.
"""

# --- τ itself ---

_LEAST_TOLERANCE_MW = 1e-5  # a hundred times the feasibility tolerance of CBC and HiGHS
_RELATIVE_TOLERANCE = 1e-9  # of f(N); the LPs' answers are good to about 12 digits


def tolerance_mw(total_mw: float) -> float:
    """Return τ for a game whose players together sustain `total_mw`."""
    return max(_LEAST_TOLERANCE_MW, _RELATIVE_TOLERANCE * abs(total_mw))


# --- Multiples of τ ---

BOUNDS_MEET = 2  # two bounds this close count as equal: each is good to one τ
TRIAL_POINT_SLACK = 1 / 4  # a set with no interior can be empty by rounding, and is widened
RIVERS_SLACK = 1 / 4  # shared out among the rivers, whose bounds add up
START_SLACK = 1 / 4  # a river's start this near to its core is kept; its true bound is passed on
AUDIT_SLACK = 1 / 2  # without it a search would chase ties that only rounding tells apart
LEAST_CORE_MARGIN = 1 / 50  # `ranges` lowers each row by this, lest rounding empty the least core
BOUND_IS_VALUE = 1 / 100  # a screen takes a row's upper bound for its value if they are this close
ROW_TOUCHES = 100  # CBC's 8 digits leave up to half this slack on a row that is at its vertex
MILP_SLACK = 10  # a solver's MILP meets its rows and integrality only within its own tolerances
CHECK_SLACK = 10  # the check values coalitions in CBC, which returns 8 digits

# --- An allocation's total ---

SHARE_ROUNDING_MW = 0.005  # for each player: a table with two decimals still sums to f(N)

# --- A coalition's value ---

VALUE_DECIMALS = 9  # of a MW; further digits depend on which LP was solved before
# An interior-point value counts only if its dual bound exceeds it by no more than this part of
# (the value + INTERIOR_GAP_OFFSET_MW). That is at most τ/45.
INTERIOR_GAP = 2e-11
INTERIOR_GAP_OFFSET_MW = 1e3
FEASIBLE_FLOW_M3S = 1e-8  # an operation may miss a least flow by this; HiGHS allows 1e-7
REPLAY_SLACK_M3S = 1e-6  # the check allows this, since HiGHS's misses add up along a river

# --- Prices, which are weights that sum to one ---

PRICED_MONTH = 1e-7  # a month with a higher λ limits the firm energy; this is HiGHS's dual zero
BINDING_DUAL = 1e-9  # a row or a bound with a larger dual binds at every optimum
CERTIFICATE_WEIGHT = 1e-11  # a smaller weight is rounding, and its coalition is dropped
CERTIFICATE_COVER = 1e-10  # how evenly the weights must cover the players; τ/10 when times f(N)

# --- The solvers' MILPs ---

MILP_GAP_MW = 1e-7  # the absolute gap at which they stop: τ/100 at most. No relative gap is allowed
CBC_INTEGRALITY = 1e-9  # a y this far from whole changes an advantage by at most τ
HIGHS_MILP_FEASIBILITY = 1e-8  # of integrality and of rows; at most MILP_SLACK in an advantage
CBC_LOG_PRECISION = 1e-7  # relative: a bound read from CBC's log has 8 digits, and is lowered

# --- Linear algebra on coalitions, whose entries are 0 and 1 ---

RANK_ZERO = 1e-9  # a smaller singular value is zero
SPAN_ZERO = 1e-7  # a coalition this near to a span lies in it
