# The thesis's Tables 5.7 and 5.8, and its run on 30 plants, with the tight MILP as the oracle.
# It takes about an hour on two cores:
#   snakemake --cores 8 --configfile workflow/studies/thesis_tight.yaml
results: results/thesis_tight
solver: cbc  # HiGHS is quicker on each MILP, but its vertices need several times as many rounds
instances:
  - name: A20_12m
    plants: 20
    start: 1952-01
    months: 12
    methods: [exact, mgr, mgrr]
    mgr: {separation: tight, cuts: [worst, 1, 3, 4, 6]}
    mgrr: {separation: tight, epsilon: 0.001, beta: 0.01, repeats: 15}
  - name: A30_12m
    plants: 30
    start: 1952-01
    months: 12
    methods: [exact, mgr]
    mgr: {separation: tight, cuts: 6, tie_break: [central, vertex]}
    time_limit_s: 3600  # for the run on vertices, which does not end within it
