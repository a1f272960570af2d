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

from firmcore.runtime import lease
from firmcore.errors import InputError
from firmcore.study.config import read_config
from firmcore.runtime.machine import usable_cores
from firmcore.study.plan import Study

try:
    STUDY = Study(read_config(config if IS_MAIN_PROCESS else lease.config_of_run()))
    FAULTS = STUDY.faults() if IS_MAIN_PROCESS else {}
    for name, fault in FAULTS.items():
        print(f"firmcore: instance '{name}': {fault}", file=sys.stderr)
        if not keeps_going():  # with it, only that instance fails
            sys.exit(1)
    if IS_MAIN_PROCESS:
        lease.acquire(Path(STUDY.config.results), STUDY.config.model_dump())
        RUNNING = drop_stale_locks()
        # Solves that share a core stretch each other's wall times, and so their time limits.
        if limit_local_cores(CORES := usable_cores()):
            print(f"firmcore: running as --cores {CORES}, all that are usable.", file=sys.stderr)
except InputError as error:
    sys.exit(f"firmcore: {error}")


STARTED = time.time()


def announce(report):
    """As the run's last line, after Snakemake's own, if this run wrote it."""
    if report.exists() and report.stat().st_mtime >= STARTED - 2:  # some disks round their dates
        atexit.register(print, f"firmcore: the report is {report.resolve()}", file=sys.stderr)


envvars:
    lease.VARIABLE,
