# All that relies on more than Snakemake documents. The tests in tests/runtime/ fail if that changes.
#
# A default workflow profile could pass --rerun-incomplete and --nolock, but Snakemake looks for it
# beside the Snakefile that it was started with. In a study folder that is the user's own, so the
# folders that users already have would stop recovering from a crash.

import contextlib
import functools
import traceback

from snakemake.cli import args_to_api, get_argument_parser

# False in the Snakemake that a cluster starts around each job.
IS_MAIN_PROCESS = workflow.is_main_process


@functools.cache
def command_line():
    """Return Snakemake's options as it parsed them, with those of any profile.

    `workflow` is told of them only after the rules are read. Parsing them again would fail, since
    --directory has by now changed what a relative path means. So they are taken from the caller.
    """
    for frame, _ in traceback.walk_stack(None):
        if frame.f_code is args_to_api.__code__:
            return frame.f_locals["args"]
    return get_argument_parser().parse_args([])  # started through Snakemake's Python interface


def keeps_going():
    """Return whether --keep-going was given."""
    return command_line().keep_going


def config_sources():
    """Return the config files, each overriding those before it, and the arguments of --config."""
    given = list(workflow.overwrite_configfiles)
    defaults = [path for path in workflow.configfiles if path not in given]
    return defaults + given, workflow.config_settings.config_args


IS_LOCAL = IS_MAIN_PROCESS and command_line().executor in (None, "local")


def local_cores():
    """Return the cores of a local run, or None on a cluster."""
    if not IS_LOCAL:
        return None
    return workflow.resource_settings.cores or 1  # `workflow.cores` raises where none were given


def limit_local_cores(usable):
    """Act as --cores `usable`, if more were asked for on this machine. Return whether they were."""
    settings = workflow.resource_settings
    if not IS_LOCAL or not settings.cores:
        return False
    if settings.cores <= usable and not settings.nodes:
        return False
    # With --jobs as well, the scheduler would count jobs and no longer their threads.
    asked = min(settings.cores, settings.nodes or settings.cores)
    settings.nodes = workflow.global_resources["_nodes"] = None
    settings.cores = workflow.global_resources["_cores"] = min(asked, usable)
    return asked > usable


def before_planning(action):
    """Have Snakemake call `action` before it plans the jobs, and so before it takes its locks.

    `onstart` comes after both.
    """
    plan = workflow._build_dag

    def act_and_plan():
        action()
        plan()

    workflow._build_dag = act_and_plan


def runs_jobs():
    """Return False for a dry run, --summary, --dag and the like. Known once planning begins."""
    return workflow.executor_plugin is not None and not workflow.dryrun


def drop_default_rate_limit():
    """Lift the limit of 100 new jobs a second from a local run, unless the user chose another.

    Under any limit, each wake-up of the scheduler arms a timer for one more. After N jobs it looks
    over all waiting jobs N times a second, and takes most of a core from those that run.
    """
    settings = workflow.scheduling_settings
    limit = settings.max_jobs_per_timespan
    if IS_LOCAL and limit and (limit.max_jobs, limit.timespan) == (100, 1):
        settings.max_jobs_per_timespan = None


def rerun_incomplete():
    """Act as --rerun-incomplete."""
    workflow.dag_settings.force_incomplete = True


def rerun(files):
    """Act as --forcerun for these files, where the targets need them."""
    workflow.dag.forcefiles.update(files)


def remove_locks():
    """Act as --unlock, whether Snakemake keeps its locks in files or in a database."""
    workflow.persistence.cleanup_locks()
    (workflow.persistence.path / "locks").mkdir(exist_ok=True)  # it went with the files


def ignore_locks():
    """Act as --nolock."""
    workflow.persistence.lock = contextlib.nullcontext
