from firmcore.hydro.heads.stored import ERRORS, SHARES


rule head_effects:
    """Who gains by variable head, and how far the linear game's values are from the true ones."""
    input:
        instance=INSTANCE_FILES,
        results=head_tested_results,
    output:
        errors=f"{INSTANCE}/{ERRORS}",
        shares=f"{INSTANCE}/{SHARES}",
    log:
        f"{LOGS}/head_effects.log",
    benchmark:
        f"{BENCHMARKS}/head_effects.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=4000,
        runtime=solve_minutes,
    params:
        code=code("methods", "head_effects"),
        methods=head_methods,
        solver=STUDY.config.solver,
        time_limit_s=lambda w: settings(w).time_limit_s,
    script:
        "../../scripts/head_effects.py"
