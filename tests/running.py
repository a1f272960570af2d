"""Running the workflow as a user does, and comparing what two runs wrote."""

import json
import os
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest
import yaml

ROOT = Path(__file__).parents[1]
SAMPLES = Path(os.getenv("FIRMCORE_SAMPLES", ROOT.parent / "shared/samples"))
needs_samples = pytest.mark.skipif(not SAMPLES.is_dir(), reason="the sample files are absent")


def instance(name="a", **keys):
    return {"name": name, "plants": 3, "start": "1952-01", "months": 12} | keys


def write_config(folder, *instances, **keys):
    config = yaml.safe_dump({"instances": list(instances), **keys}, allow_unicode=True)
    (folder / "config.yaml").write_text(config, encoding="utf-8")


def command(*arguments, cores=2, root=ROOT):
    words = ["--snakefile", root / "Snakefile", "--cores", cores, *arguments]
    return [sys.executable, "-m", "snakemake", *map(str, words)]


def snakemake(folder, *arguments, fails=False, env=None, **options):
    done = subprocess.run(
        command(*arguments, **options),
        cwd=folder,
        env=os.environ | (env or {}),
        capture_output=True,
        text=True,
    )
    assert bool(done.returncode) == fails, done.stdout + done.stderr
    return done.stdout + done.stderr


def planned(folder, **options):
    """How many jobs of each rule a run would start."""
    output = snakemake(folder, "--dry-run", **options)
    return Counter(re.findall(r"^ *(?:local)?rule (?!all:)(\w+):", output, re.MULTILINE))


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8"))


def _timeless(node):
    if isinstance(node, dict):
        return {k: _timeless(v) for k, v in node.items() if "seconds" not in k and k != "sha256"}
    return [_timeless(item) for item in node] if isinstance(node, list) else node


def contents(results):
    """Every table and summary under a results folder, without the times."""
    found = {}
    for path in sorted(results.rglob("*")):
        name = path.relative_to(results).as_posix()
        if path.suffix == ".json":
            found[name] = _timeless(read_json(path))
        elif path.suffix == ".csv":
            found[name] = _timeless(pd.read_csv(path, dtype=str, na_filter=False).to_dict("list"))
    assert found
    return found
