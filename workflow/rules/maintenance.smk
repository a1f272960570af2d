# Targets that no study asks for.

from firmcore.tables.newave.shipped import ARCHIVES


rule deck_archive:
    """Download a source distribution that holds a deck. It is the one rule that needs the network."""
    output:
        archive=f"{RESULTS}/resources/{{archive}}.tar.gz",
    log:
        f"{RESULTS}/logs/{{archive}}.log",
    benchmark:
        f"{RESULTS}/benchmarks/{{archive}}.tsv"
    wildcard_constraints:
        archive="|".join(map(re.escape, ARCHIVES)),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=10,
    params:
        python=sys.executable,
        requirement=lambda wildcards: ARCHIVES[wildcards.archive].requirement,
        package=lambda wildcards: ARCHIVES[wildcards.archive].requirement.partition("==")[0],
        folder=subpath(output.archive, parent=True),
    shell:
        "{params.python:q} -m pip download --no-deps --no-binary {params.package:q}"
        " {params.requirement:q} --dest {params.folder:q} > {log:q} 2>&1"


rule shipped_tables:
    """Derive the shipped tables again. `make resources` copies them into resources/."""
    input:
        archives=expand(rules.deck_archive.output.archive, archive=ARCHIVES),
        plants=str(ROOT / "resources/plants.csv"),
    output:
        multiext(
            f"{RESULTS}/resources/",
            "inflows.csv",
            "brazil_plants.csv",
            "brazil_inflows.csv",
            "brazil_losses.csv",
            "brazil_2023_plants.csv",
            "brazil_2023_inflows.csv",
            "brazil_2023_losses.csv",
            "brazil_2023_heads.csv",
            "newave_heads.csv",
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
        code=code("game"),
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
