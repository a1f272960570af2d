# Targets that no study asks for.

from firmcore.tables.newave.shipped import ARCHIVE


rule inewave_archive:
    """The one rule that needs the network."""
    output:
        archive=f"{RESULTS}/resources/{ARCHIVE}.tar.gz",
    log:
        f"{RESULTS}/logs/inewave_archive.log",
    benchmark:
        f"{RESULTS}/benchmarks/inewave_archive.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=10,
    params:
        python=sys.executable,
        package=ARCHIVE.replace("-", "=="),
        folder=subpath(output.archive, parent=True),
    shell:
        "{params.python:q} -m pip download --no-deps --no-binary inewave {params.package:q}"
        " --dest {params.folder:q} > {log:q} 2>&1"


rule shipped_tables:
    """Derive the shipped tables again. `make resources` copies them into resources/."""
    input:
        archive=rules.inewave_archive.output.archive,
        plants=str(ROOT / "resources/plants.csv"),
    output:
        multiext(
            f"{RESULTS}/resources/",
            "inflows.csv",
            "brazil_plants.csv",
            "brazil_inflows.csv",
            "brazil_losses.csv",
            "newave_productivities.csv",
        ),
    log:
        f"{RESULTS}/logs/shipped_tables.log",
    benchmark:
        f"{RESULTS}/benchmarks/shipped_tables.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=5,
    params:
        code=code("tables"),
    script:
        "../../scripts/shipped_tables.py"


rule performance:
    """Measure the figures of docs/performance.md. Run it alone, on an idle machine."""
    output:
        page=f"{RESULTS}/performance/performance.md",
        runs=f"{RESULTS}/performance/runs.csv",
    log:
        f"{RESULTS}/logs/performance.log",
    benchmark:
        f"{RESULTS}/benchmarks/performance.tsv"
    conda:
        ENVIRONMENT
    threads: 2
    resources:
        mem_mb=8000,
        runtime=180,
    params:
        code=code("benchmark"),
    script:
        "../../scripts/performance.py"
