# Before any job: find the package, check the config and the tables, and recover from a crash.

import atexit
import os
import sys
import time
from pathlib import Path

# A checkout runs its own code, whatever else is installed.
checkout = Path(str(workflow.current_basedir)).resolve().parent
if (checkout / "firmcore").is_dir():
    sys.path.insert(0, str(checkout))
    inherited = filter(None, [os.getenv("PYTHONPATH")])
    os.environ.update(PYTHONPATH=os.pathsep.join([str(checkout), *inherited]))

from firmcore.runtime.machine import NEEDS_WSL, runs_the_workflow, usable_cores

if not runs_the_workflow():
    sys.exit(f"firmcore: {NEEDS_WSL}")

from firmcore.config.repeats import repeated_keys
from firmcore.config.written import as_written
from firmcore.errors import InputError
from firmcore.runtime import lease
from firmcore.study.config import read_config
from firmcore.study.plan import Study

STARTED = time.time()
DATE_ROUNDING_S = 2  # some disks round a file's date down by this much


def tell(message):
    print(f"firmcore: {message}", file=sys.stderr)


def read_study():
    """Return the study. A job on a cluster takes the config from the run that started it."""
    try:
        if not IS_MAIN_PROCESS:
            return Study(read_config(lease.config_of_run()))
        files, arguments = config_sources()
        return Study(read_config(as_written(config, files, arguments)))
    except InputError as error:
        sys.exit(f"firmcore: {error}")


def start_run():
    """Take the lease on the results, and deal with what earlier runs have left."""
    rerun_incomplete()
    rerun(STUDY.files_of_other_versions())
    if not runs_jobs():  # a call that only looks takes nothing, and removes nothing
        if lease.is_alone():
            ignore_locks()
        return
    drop_default_rate_limit()
    try:
        lease.acquire(Path(STUDY.config.results), STUDY.config.model_dump())
    except InputError as error:
        sys.exit(f"firmcore: {error}")
    if lease.is_alone():
        remove_locks()


def announce(report):
    """End the run with the config's warnings again, and the report's path if this run wrote it.

    These follow Snakemake's own last lines. What is registered first is printed last.
    """
    if report.exists() and report.stat().st_mtime >= STARTED - DATE_ROUNDING_S:
        atexit.register(tell, f"the report is {report.resolve()}")
    for warning in reversed(WARNINGS):
        atexit.register(tell, warning)


def config_warnings():
    files, _ = config_sources()
    return repeated_keys(files)


WARNINGS = config_warnings() if IS_MAIN_PROCESS else []
for warning in WARNINGS:
    tell(warning)

STUDY = read_study()
FAULTS = STUDY.faults() if IS_MAIN_PROCESS else {}
for name, fault in FAULTS.items():
    tell(f"instance '{name}': {fault}")
    if not keeps_going():  # with it, only that instance fails
        sys.exit(1)

if IS_MAIN_PROCESS:
    os.environ[lease.VARIABLE] = ""  # `envvars` wants it now, and `start_run` fills it in
    before_planning(start_run)
    # Solves that share a core stretch each other's wall times, and so their time limits.
    CORES = usable_cores()
    if limit_local_cores(CORES):
        tell(f"running as --cores {CORES}, all that are usable.")
else:
    before_planning(rerun_incomplete)


envvars:
    lease.VARIABLE,
