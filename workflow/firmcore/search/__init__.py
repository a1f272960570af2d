"""The search for the worst-off coalition: the one with the least advantage under given shares.

Every search is asked about a *level*, and answers with a `Separation`: coalitions whose advantage
is below that level, or a proof that there are none. `search.Search` is the one that scales. It
tries `split`, river by river, and then `tree`, whose leaves are bounded by `relaxation`.
`screen` lists coalitions instead, and `milp` hands the problem to a solver, as the thesis did.
`dive` only guesses a coalition, quickly.
"""
