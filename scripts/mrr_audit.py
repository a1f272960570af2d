from pathlib import Path
from typing import Any

from firmcore.study.job import job
from firmcore.study.sampled import audit_batch

snakemake: Any  # Snakemake defines it

with job(snakemake.log[0]):
    audit_batch(
        Path(snakemake.input.instance[0]).parent,
        Path(snakemake.input.batch),
        Path(snakemake.output.batch),
        snakemake.params.time_limit_s,
    )
