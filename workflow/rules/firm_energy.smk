rule firm_energy:
    """Firm energy and monthly operation, together and alone."""
    input:
        instance=INSTANCE_FILES,
    output:
        summary=f"{INSTANCE}/firm_energy.json",
        standalone=f"{INSTANCE}/standalone.csv",
        plants=f"{INSTANCE}/operation.csv",
        system=f"{INSTANCE}/system_operation.csv",
    log:
        f"{LOGS}/firm_energy.log",
    benchmark:
        f"{BENCHMARKS}/firm_energy.tsv"
    priority: 27  # over a whole record it is nearly as long as `pooled`, and the check waits for it
    group:
        "prepare"
    conda:
        ENVIRONMENT
    threads: solve_threads
    resources:
        mem_mb=4000,
        runtime=60,
    params:
        code=code("game", "firm_energy"),
    script:
        "../../scripts/firm_energy.py"
