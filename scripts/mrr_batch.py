from pathlib import Path
from typing import Any

from firmcore.runtime.imports import quick_imports

with quick_imports():
    from firmcore.study.job import job
    from firmcore.study.sampled import solve_batch

snakemake: Any  # Snakemake defines it

with job(snakemake.log[0]):
    solve_batch(
        Path(snakemake.input.instance[0]).parent,
        Path(snakemake.output.batch),
        snakemake.params.draws,
        snakemake.params.solver,
        snakemake.params.time_limit_s,
    )
