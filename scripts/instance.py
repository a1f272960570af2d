from pathlib import Path
from typing import Any

from firmcore.runtime.imports import quick_imports

with quick_imports():
    from firmcore.config.data import DataSettings
    from firmcore.errors import InputError
    from firmcore.hydro.instance import build_instance, write_instance
    from firmcore.study.job import job

snakemake: Any  # Snakemake defines it

with job(snakemake.log[0]):
    if snakemake.params.fault:
        raise InputError(snakemake.params.fault)
    settings = DataSettings.read(snakemake.params.settings)
    write_instance(Path(snakemake.output[0]).parent, build_instance(settings), settings)
