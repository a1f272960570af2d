rule mrr_validation:
    """Measure every draw against the exact solution."""
    input:
        instance=INSTANCE_FILES,
        batches=batch_files,
        exact=result_files(f"{INSTANCE}/exact"),
    output:
        result_files(f"{INSTANCE}/mrr"),
        draws=f"{INSTANCE}/mrr/draws.csv",
        allocations=f"{INSTANCE}/mrr/allocations.csv",
        sample_sizes=f"{INSTANCE}/mrr/sample_sizes.csv",
    log:
        f"{LOGS}/mrr/validation.log",
    benchmark:
        f"{BENCHMARKS}/mrr/validation.tsv"
    priority: 30
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=240,
    params:
        code=code("validation", "sampled"),
        seed=STUDY.config.seed,
        test_sample=lambda w: settings(w).mrr.test_sample,
    script:
        "../../scripts/mrr_validation.py"


rule check:
    """Check values and certificates against the printed model, and bounds by the solver's MILP."""
    input:
        instance=INSTANCE_FILES,
        firm_energy=rules.firm_energy.output.summary,
        results=checked_results,
    output:
        checks=f"{INSTANCE}/checks.json",
    log:
        f"{LOGS}/check.log",
    benchmark:
        f"{BENCHMARKS}/check.tsv"
    conda:
        ENVIRONMENT
    threads: solve_threads
    resources:
        mem_mb=2000,
        runtime=120,
    params:
        code=code("validation", "checks"),
        results=lambda w: STUDY.checked_results(w.instance),
        solver=STUDY.config.solver,
        seed=STUDY.config.seed,
        slow_river_s=STUDY.config.slow_river_check_s,
    script:
        "../../scripts/check.py"
