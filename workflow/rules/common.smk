# The paths, and the functions of wildcards, that the rules share.

import re

from firmcore.methods import METHODS
from firmcore.methods.base import Kind
from firmcore.paths import ROOT
from firmcore.results.result import RESULT_FILES
from firmcore.runtime.files import sha256
from firmcore.study.code import code
from firmcore.study.head_effects import tested_methods
from firmcore.tables.source import input_paths

RESULTS = Path(STUDY.config.results).as_posix()
INSTANCE = f"{RESULTS}/{{instance}}"
LOGS = f"{RESULTS}/logs/{{instance}}"
BENCHMARKS = f"{RESULTS}/benchmarks/{{instance}}"
INSTANCE_FILES = [f"{INSTANCE}/{name}" for name in ("plants.csv", "inflows.csv", "instance.json")]
ENVIRONMENT = str(ROOT / "environment.yml")
# A *loop* is a method that has several runs, such as the variants of MGR.
LOOPS = [name for name, method in METHODS.items() if method.runs]
SAMPLED = [name for name, method in METHODS.items() if method.kind is Kind.SAMPLED]
WITH_TABLES = [name for name, method in METHODS.items() if method.tables]


wildcard_constraints:
    instance="|".join(map(re.escape, STUDY.instances)),
    method="|".join(method for method in METHODS if method not in LOOPS + SAMPLED + WITH_TABLES),
    loop="|".join(LOOPS),
    label=r"[^/]+",


def settings(wildcards):
    return STUDY.instances[wildcards.instance]


def data_settings(wildcards):
    return STUDY.data(wildcards.instance)


def tables(wildcards):
    """Return the files from which an instance is read."""
    # A faulty instance fails in its own job, not while the jobs are being planned.
    if wildcards.instance in FAULTS:
        return []
    return [str(path) for path in input_paths(settings(wildcards))]


def checksums(files):
    """Return a param that holds the checksums of `files`, a function of wildcards.

    Snakemake goes by dates, and would miss a table replaced by an older file.
    """
    return lambda wildcards: [sha256(path) for path in files(wildcards)]


def instance_fault(wildcards):
    return FAULTS.get(wildcards.instance, "")


def proposed_table(wildcards):
    """Return the table of proposed shares in a list, which is empty if the method reads none."""
    table = STUDY.request(wildcards.instance, wildcards.method).get("proposed")
    return [table] if table and wildcards.instance not in FAULTS else []


def result_files(folder):
    return [f"{folder}/{name}" for name in RESULT_FILES]


def own_tables(folder, method):
    return [f"{folder}/{name}.csv" for name in METHODS[method].tables]


def run_files(wildcards):
    """Return the result files of every run of a loop."""
    folder = f"{RESULTS}/{wildcards.instance}/{wildcards.loop}/runs"
    labels = STUDY.runs(wildcards.instance, wildcards.loop)
    return [file for label in labels for file in result_files(f"{folder}/{label}")]


def batch_files(wildcards):
    folder = f"{RESULTS}/{wildcards.instance}/mrr/batches"
    return [f"{folder}/{label}.json" for label in STUDY.batches(wildcards.instance)]


def checked_results(wildcards):
    """Return the result files that an instance's check covers."""
    folder = f"{RESULTS}/{wildcards.instance}"
    names = STUDY.checked_results(wildcards.instance)
    return [file for name in names for file in result_files(f"{folder}/{name}")]


def all_results(wildcards):
    """Return every file that the report reads."""
    files = []
    for name, instance in STUDY.instances.items():
        folder = f"{RESULTS}/{name}"
        files += expand([*INSTANCE_FILES, *rules.firm_energy.output], instance=name)
        files.append(f"{folder}/checks.json")
        for method in instance.methods:
            files += result_files(f"{folder}/{method}")
            files += own_tables(f"{folder}/{method}", method)
            if method in LOOPS:
                files.append(f"{folder}/{method}/runs.csv")
            if method in SAMPLED:
                files += expand(rules.mrr_validation.output, instance=name)
    return files


def head_methods(wildcards):
    return tested_methods(settings(wildcards).methods)


def head_tested_results(wildcards):
    folder = f"{RESULTS}/{wildcards.instance}"
    return [file for name in head_methods(wildcards) for file in result_files(f"{folder}/{name}")]


def head_effect_files(wildcards):
    """Return the outputs of `head_effects` for each instance that has variable head and shares."""
    names = [
        name for name, own in STUDY.instances.items() if own.head == "variable" and own.methods
    ]
    return expand(rules.head_effects.output, instance=names)


def solve_threads(wildcards):
    return STUDY.threads(wildcards.instance, local_cores())


def loop_priority(wildcards):
    """Return a priority that grows with the plants, and stays below that of the other solves.

    The run with the most plants may outlast all the others together.
    """
    return 20 + STUDY.plants(wildcards.instance) / 100


def solve_minutes(wildcards):
    """Return the time to ask a cluster for: room for a solve and then its audit."""
    return STUDY.minutes(wildcards.instance, limits=2)


def batch_minutes(wildcards):
    """Return two hours for the draws, and the whole time limit for each one's audit."""
    draws = STUDY.batches(wildcards.instance)[wildcards.label]
    return 120 + STUDY.minutes(wildcards.instance, limits=len(draws))
