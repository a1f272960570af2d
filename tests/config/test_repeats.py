"""A key that a config writes twice is told of, and the config still runs as it was released."""

import re

import pytest

from firmcore.config.repeats import repeated_keys
from running import ROOT, snakemake

FORGOTTEN_DASH = """\
instances:
  - name: first
    plants: 2
    start: 1952-01
    months: 12
    methods: [marginal]

    name: second
"""


@pytest.mark.parametrize(
    ("text", "expected"),  # the line that counts, the key, and the line that is ignored
    [
        (FORGOTTEN_DASH, [(8, "name", 2)]),
        ("instances: []\nseed: 1\ninstances: []\n", [(3, "instances", 1)]),
        ("seed: 1\r\n'seed': 2\r\nseed: 3\r\n", [(2, "seed", 1), (3, "seed", 2)]),
        ("\ufeffseed: 1\nseed: 1\n", [(2, "seed", 1)]),
        ("instances:\n- mgr: {cuts: 1, cuts: 2}\n", [(2, "cuts", 2)]),
        ("a: &a {x: 1, x: 2}\nb: {y: 1, y: 2}\nc: *a\n", [(1, "x", 1), (2, "y", 2)]),
        ('{"seed": 1,\n "seed": 2}', [(2, "seed", 1)]),
        ("instances: [{name: a}, {name: b}]\n", []),
        ("a: &a {x: 1}\nb: &b {y: 1}\nc: {<<: *a, <<: *b, x: 2}\n", []),
        ("a: &a [*a]\n", []),
        ('{\n\t"seed": 1\n}', []),
        ("", []),
    ],
)
def test_both_lines_are_named(text, expected, tmp_path):
    path = tmp_path / "config.yaml"
    path.write_bytes(text.encode())
    told = "\n".join(repeated_keys([path]))
    found = re.findall(r"config.yaml, line (\d+): '(.+)' stands twice, .* line (\d+)", told)
    assert [(int(later), key, int(earlier)) for later, key, earlier in found] == expected


def test_no_shipped_config_repeats_a_key():
    assert repeated_keys([ROOT / "config.yaml", *ROOT.glob("workflow/studies/*.yaml")]) == []


def test_the_workflow_warns_first_and_last_and_runs_the_later_value(tmp_path):
    (tmp_path / "config.yaml").write_text(FORGOTTEN_DASH)
    lines = snakemake(tmp_path, "results/second/instance.json").splitlines()
    warning = (
        "firmcore: config.yaml, line 8: 'name' stands twice, so the one in line 2 is ignored. "
        "Keep one. If a new instance starts there, put a dash before it."
    )
    assert lines.count(warning) == 2
    assert lines[-1] == warning
    assert (tmp_path / "results/second/instance.json").exists()
