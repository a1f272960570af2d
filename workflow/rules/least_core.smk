rule allocation:
    """One method's allocation, with its audit."""
    input:
        instance=INSTANCE_FILES,
        proposed=proposed_table,
    output:
        result_files(f"{INSTANCE}/{{method}}"),
    log:
        f"{LOGS}/{{method}}.log",
    benchmark:
        f"{BENCHMARKS}/{{method}}.tsv"
    priority: 26  # `exact` and the batches feed mrr_validation, which is often the longest job
    conda:
        ENVIRONMENT
    threads: solve_threads
    resources:
        mem_mb=4000,
        runtime=solve_minutes,
    params:
        code=code("methods", "allocate"),
        method=lambda w: w.method,
        request=lambda w: STUDY.request(w.instance, w.method),
        checksums=checksums(proposed_table),
    script:
        "../../scripts/allocate.py"


# A rule's outputs are fixed, so a method that writes tables of its own needs a copy of that rule.
for method_name in WITH_TABLES:

    use rule allocation as allocation_with_tables with:
        name:
            f"allocation_{method_name}"
        output:
            result_files(f"{INSTANCE}/{{method}}"),
            own_tables(f"{INSTANCE}/{{method}}", method_name),
        wildcard_constraints:
            method=method_name,
        priority: 27  # `pooled` shares several games, and is a study's longest job


rule loop_run:
    """One run of a method that has several, such as a variant of MGR."""
    input:
        instance=INSTANCE_FILES,
    output:
        result_files(f"{INSTANCE}/{{loop}}/runs/{{label}}"),
    log:
        f"{LOGS}/{{loop}}/{{label}}.log",
    benchmark:
        f"{BENCHMARKS}/{{loop}}/{{label}}.tsv"
    priority: loop_priority
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=solve_minutes,
    params:
        code=code("methods", "allocate"),
        method=lambda w: w.loop,
        request=lambda w: STUDY.runs(w.instance, w.loop)[w.label],
    script:
        "../../scripts/allocate.py"


rule loop_summary:
    """Tabulate the runs of a method that has several."""
    input:
        runs=run_files,
    output:
        result_files(f"{INSTANCE}/{{loop}}"),
        runs=f"{INSTANCE}/{{loop}}/runs.csv",
    log:
        f"{LOGS}/{{loop}}.log",
    benchmark:
        f"{BENCHMARKS}/{{loop}}.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=5,
    params:
        code=code("methods", "allocate"),
        labels=lambda w: list(STUDY.runs(w.instance, w.loop)),
    script:
        "../../scripts/loop_summary.py"


rule mrr_batch:
    """Solve a batch of MRR's draws and, above 20 players, find each one's worst-off coalition."""
    input:
        instance=INSTANCE_FILES,
    output:
        batch=f"{INSTANCE}/mrr/batches/{{label}}.json",
    log:
        f"{LOGS}/mrr/{{label}}.log",
    benchmark:
        f"{BENCHMARKS}/mrr/{{label}}.tsv"
    priority: 25
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=batch_minutes,
    params:
        code=code("validation", "sampled"),
        draws=lambda w: STUDY.batches(w.instance)[w.label],
        solver=STUDY.config.solver,
        time_limit_s=lambda w: settings(w).time_limit_s,
    script:
        "../../scripts/mrr_batch.py"
