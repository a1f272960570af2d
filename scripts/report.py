from pathlib import Path
from typing import Any

from firmcore.runtime.imports import quick_imports

with quick_imports():
    from firmcore.report.page import write_report
    from firmcore.study.config import read_config
    from firmcore.study.job import job

snakemake: Any  # Snakemake defines it

with job(snakemake.log[0]):
    write_report(Path(snakemake.output.report), read_config(snakemake.params.config))
