from pathlib import Path
from typing import Any

from firmcore.runtime.imports import quick_imports

with quick_imports():
    from firmcore.study.job import job
    from firmcore.study.sampled import validate

snakemake: Any  # Snakemake defines it

with job(snakemake.log[0]):
    validate(
        Path(snakemake.input.instance[0]).parent,
        [Path(batch) for batch in snakemake.input.batches],
        snakemake.params.seed,
        snakemake.params.test_sample,
    )
