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

A new constraint, such as a minimum outflow, touches all of the following. First decide whether it
binds a plant that is not a member, as the ban on negative flows does, or only a member, as minimum
turbining does. Searching for `min_turbine_m3s` finds a worked example of every step.

1. The data. Read its column in tables/plants.py, and from a deck in tables/newave/. A column that
   is applied on request is declared in config/adjustments.py, and applied in hydro/adjust.py.
2. `HydroSystem`. Give it an array, and add that to `fingerprint`, or stored values will be reused.
3. The tests. Add it to tests/oracle.py and to the systems of tests/hydro/test_forms.py, which
   fails until every array is drawn, and then until the forms agree.
4. `printed`: a function that adds its rows. `Simplex`, in hydro/simplex.py, changes coalition by
   scaling the bounds of u and v, so it must also scale any other limit that depends on y.
5. `cumulative`: a limit or a kind of row, and its test in `sustained_mw`, which is what proves an
   operation feasible. A new kind of row also enters the elimination in `newton`.
6. `duals`: its price's term, which `Simplex.duals` and `estimate` must supply. Without it the
   bounds stay true, but no longer meet the values.
7. `tight`, and `coarse` with `coarse_storage`: the row times y, and summed over a block.
   Without it they stay relaxations, so nothing false is proved, but the search may not close.
8. hydro/feasibility.py, which names the limit that cannot be met, and idles the plants below a
   player; `priced_months` in hydro/critical.py, which assumes that a reservoir may keep its water;
   `_turbined_for` in hydro/schedule.py; and `limiting_months` in hydro/long_window.py, which must
   see that the limit is slack. Until the rule of hydro/simulation.py keeps it, long windows are
   solved whole, which is slow.
9. Variable head, whose LP is its own: hydro/heads/step.py.
10. docs/mathematics.md and docs/tables.md.
"""
