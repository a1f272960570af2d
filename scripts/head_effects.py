from pathlib import Path
from typing import Any

from firmcore.runtime.imports import quick_imports

with quick_imports():
    from firmcore.study.head_effects import write_head_effects
    from firmcore.study.job import job

snakemake: Any  # Snakemake defines it

with job(snakemake.log[0]):
    write_head_effects(
        Path(snakemake.input.instance[0]).parent,
        snakemake.params.methods,
        snakemake.params.solver,
        snakemake.params.time_limit_s,
    )
