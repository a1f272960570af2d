from pathlib import Path
from typing import Any

from firmcore.runtime.imports import quick_imports

with quick_imports():
    from firmcore.runtime.parallel import cores
    from firmcore.study.firm_energy import write_firm_energy
    from firmcore.study.job import job

snakemake: Any  # Snakemake defines it

with job(snakemake.log[0]), cores(snakemake.threads):
    write_firm_energy(Path(snakemake.input.instance[0]).parent)
