rule instance:
    """Cut an instance's plants and months from its tables or its deck."""
    input:
        tables=tables,
    output:
        INSTANCE_FILES,
    log:
        f"{LOGS}/instance.log",
    benchmark:
        f"{BENCHMARKS}/instance.tsv"
    priority: 40  # or an instance's long jobs may start last
    group:
        "prepare"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=4000,
        runtime=60,
    params:
        code=code("game"),
        settings=data_settings,
        checksums=checksums(tables),
        fault=instance_fault,
    script:
        "../../scripts/instance.py"
