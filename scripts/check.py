from pathlib import Path
from typing import Any

from firmcore.runtime.imports import quick_imports

with quick_imports():
    from firmcore.runtime.parallel import cores
    from firmcore.study.checks import check_results
    from firmcore.study.job import job

snakemake: Any  # Snakemake defines it

with job(snakemake.log[0]), cores(snakemake.threads):
    check_results(
        Path(snakemake.input.instance[0]).parent,
        snakemake.params.results,
        snakemake.params.solver,
        snakemake.params.seed,
        snakemake.params.slow_river_s,
    )
