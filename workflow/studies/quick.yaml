# Every stage on small instances, in about a minute:
#   snakemake --cores 8 --configfile workflow/studies/quick.yaml
results: results/quick
instances:
  - name: two_plants
    plants: [Serra do Facão, Emborcação]
    start: 1952-01
    months: 12
    methods: [exact]
  - name: A5_12m
    plants: 5
    start: 1952-01
    months: 12
    methods: [exact, full_lp, mgr, mgrr, nucleolus, central, ranges,
              marginal, shapley, aumann_shapley, last_addition, critical_period]
    mgr: {cuts: [worst, 3]}
    mgrr: {epsilon: 0.5}
  - name: A10_12m
    plants: 10
    start: 1952-01
    months: 12
    methods: [exact, mrr]
    mrr: {epsilon: 0.1, beta: [0.05], draws: 10, sampling: [uniform, cascade]}
