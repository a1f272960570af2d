from pathlib import Path
from typing import Any

from firmcore.runtime.imports import quick_imports

with quick_imports():
    from firmcore.study.job import job
    from firmcore.tables.newave.shipped import write_shipped_tables

snakemake: Any  # Snakemake defines it

with job(snakemake.log[0]):
    write_shipped_tables(
        Path(snakemake.input.archives[0]).parent,
        Path(snakemake.input.plants),
        Path(snakemake.output[0]).parent,
    )
