from pathlib import Path
from typing import Any

from firmcore.runtime.imports import quick_imports

with quick_imports():
    from firmcore.study.allocate import collect_runs
    from firmcore.study.job import job

snakemake: Any  # Snakemake defines it

with job(snakemake.log[0]):
    collect_runs(Path(snakemake.output.runs).parent, snakemake.params.labels)
