from pathlib import Path
from typing import Any

from firmcore.runtime.imports import quick_imports

with quick_imports():
    from firmcore.benchmark.suite import run_suite
    from firmcore.runtime.parallel import cores
    from firmcore.study.job import job

snakemake: Any  # Snakemake defines it

with job(snakemake.log[0]), cores(snakemake.threads):
    run_suite(Path(snakemake.output.page).parent)
