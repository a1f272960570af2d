"""The forms of the firm-energy LP, and what a new constraint must touch.

The physics is written five times, because each form is fast at a different job:

    printed      the thesis's rows, in PuLP          small values, the MILPs, and the check
    tight        more rows for fractional members    the MILPs and the start
    coarse       tight, with months in blocks        the search tree
    cumulative   arrays without spills               large values, by `interior` and `newton`
    duals        the dual objective                  bounds without an LP; proves `interior`

All take their numbers from `HydroSystem`. tests/hydro/test_forms.py holds them to each other and
to tests/oracle.py.

A change of the numbers alone, such as a loss or a lower turbine limit, touches no form. It is an
adjustment: see hydro/adjust.py.

A new constraint, such as a minimum outflow, touches all that follows. First decide whom it binds.

- Only members, as minimum turbining does. Search for `min_turbine_m3s` to follow that example.
- Non-members too, as the ban on negative flows does. For that example see `balanced_outside` in
  hydro/models/blocks.py. A minimum outflow m is of this kind, and is a new row beside the water
  balance: u + w ≥ m in `printed`, and Σ (v[j,t] - v[j,t-1]) ≤ q - m in the other forms.
  Cap m at the plant's net flow, month by month. Reservoirs then may not hold that water back, but
  need not release any, so letting all water pass always meets it. Every shortcut that drops or
  idles a non-member assumes that, such as `_on_own_rivers` in hydro/valuation.py and `alone` in
  hydro/feasibility.py, which must leave m as it is. With no cap, those must keep every such plant,
  and many coalitions could not operate.

Its data:

1. Read its column in tables/plants.py, and from a deck in tables/newave/. A column that is applied
   on request is declared in config/adjustments.py (then `make schema`), and applied in
   hydro/adjust.py.
2. Give `HydroSystem`, in hydro/system.py, an array. Add that to `fingerprint`, or saved rows will
   be reused.
3. Add it to tests/oracle.py, to the systems of tests/systems.py, and to those of
   tests/hydro/test_forms.py, which fails until every array is drawn and the forms agree.

What takes an operation for feasible. A place that is missed here gives WRONG VALUES:

4. hydro/models/printed.py: a function that adds its rows. hydro/simplex.py changes coalition by
   scaling the bounds of u and v, so it must also scale any other limit that depends on y.
5. hydro/models/cumulative.py: a limit or a kind of row, and its test in `sustained_mw`. A new kind
   of row also enters the elimination in hydro/models/newton.py. Its `plants` drops non-members
   whose flow cannot go negative, and must keep those that the new limit binds.
6. hydro/drawdown.py, whose `_sustained_mw` lets a screen take a bound for a value.
7. validation/replay.py, with which the check tests an operation.
8. Variable head, whose LP is its own: hydro/heads/step.py. hydro/heads/physics.py replays its
   operation, and hydro/heads/effective.py keeps the turbine limits above the least flows.
9. Shortcuts that assume that a reservoir may keep its water, or that a limit is slack:
   `priced_months` in hydro/critical.py, `limiting_months` in hydro/long_window.py, and
   `_turbined_for` in hydro/schedule.py. hydro/droughts.py says what such limits do to a drought.

What bounds a value from above. A place that is missed here proves nothing false, but is SLOW,
and in step 10 gives two rules wrong shares:

10. hydro/models/duals.py: its price's term, which `Simplex.duals` and `CumulativeModel.estimate`
    must supply. Without it the bounds no longer meet the values, and HiGHS solves every LP.
    methods/marginal.py and methods/aumann_shapley.py add up those terms, and need the new one.
    The second scales members' limits from zero, so a limit on members must scale with them.
    A new kind of price must be carried wherever `Duals(` or `Estimate(` is built, game/values.py
    included, and read by `blocks_for`.
11. hydro/models/tight.py, hydro/models/coarse.py and hydro/models/coarse_storage.py: the row times
    y, and summed over a block. Without it the tree may have to value coalitions one by one.
12. hydro/simulation.py: until its rule keeps the limit, long windows are solved whole.

What users are told:

13. hydro/feasibility.py names the limit that cannot be met, and allocation/shares.py says which
    to lower.
14. docs/mathematics.md and docs/tables.md; and whatever says that the model lacks it, in docs/,
    in report/en/ and report/pt/, and in the tests of a deck's ignored records.
"""
