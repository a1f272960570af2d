from pathlib import Path
from typing import Any

from firmcore.runtime.imports import quick_imports

with quick_imports():
    from firmcore.study.allocate import allocate
    from firmcore.study.job import job

snakemake: Any  # Snakemake defines it

with job(snakemake.log[0]):
    instance, params = Path(snakemake.input.instance[0]).parent, snakemake.params
    allocate(
        instance, Path(snakemake.output[0]).parent, params.method, params.request, snakemake.threads
    )
