"""Values that YAML 1.1 misreads give what their author meant, or a refusal."""

import json

import pytest
import yaml

from firmcore.config.written import as_written
from firmcore.errors import InputError
from firmcore.study.config import read_config
from running import snakemake


def config_of(folder, *texts):
    """As Snakemake reads these files, each over those before it, and as setup.smk mends that."""
    paths = [folder / f"{k}.yaml" for k in range(len(texts))]
    misread = {}
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text, encoding="utf-8")
        misread |= yaml.safe_load(text)
    return read_config(as_written(misread, paths))


def instance_with(folder, key, written):
    keys = {"name": "a", "start": "1952-01", "months": 12, key: written}
    lines = "".join(f"    {name}: {value}\n" for name, value in keys.items())
    return config_of(folder, f"instances:\n  -\n{lines}").instances[0]


@pytest.mark.parametrize(
    ("key", "written", "meant"),
    [
        ("plants", "[006, 010, 011, 008, 7]", ["006", "010", "011", "008", 7]),
        ("plants", "[1_000, 1:20, 0x1F, 1.10, 1e3]", ["1_000", "1:20", "0x1F", "1.10", "1e3"]),
        ("plants", "[NO, On]", ["NO", "On"]),
        ("plants", "010", 10),
        ("months", "012", 12),
        ("months", "018", 18),
        ("months", "1_000", 1000),
        ("months", "12.0", 12),
        ("name", "010", "010"),
        ("name", "2024_01", "2024_01"),
        ("name", "1.10", "1.10"),
        ("name", "NO", "NO"),
        ("players", "ON", "ON"),
        ("deck", "2026_01", "2026_01"),
        ("start", "1952_03", "1952-03"),
        ("start", "1952.10", "1952-10"),
        ("start", "1952-03-01", "1952-03"),
        ("initial_storage", ".50", 0.5),
        ("final_storage", "~", None),
        ("gap_mw", "010", 10),
        ("time_limit_s", "0600", 600),
        ("time_limit_s", "1.0e+3", 1000),
        ("time_limit_s", "1:30:00", 5400),
        ("scale_proposed", "yes", True),
        ("scale_proposed", "Off", False),
    ],
)
def test_a_value_is_what_was_meant(key, written, meant, tmp_path):
    assert getattr(instance_with(tmp_path, key, written), key) == meant


def test_so_is_a_methods_option(tmp_path):
    assert instance_with(tmp_path, "mgr", "{cuts: [worst, 010]}").mgr.cuts == ["worst", 10]
    mrr = instance_with(tmp_path, "mrr", "{draws: 0100, beta: [0.10, 1e-2]}").mrr
    assert (mrr.draws, mrr.beta) == (100, [0.1, 0.01])


@pytest.mark.parametrize(
    ("key", "written"),
    [
        ("plants", "1:20"),
        ("months", "1:00"),
        ("months", "yes"),
        ("gap_mw", "0:30"),
        ("gap_mw", "nan"),
    ],
)
def test_a_value_that_means_nothing_there_is_refused(key, written, tmp_path):
    with pytest.raises(InputError, match=f"{key}: '{written}' is not allowed"):
        instance_with(tmp_path, key, written)


def test_a_later_file_wins_and_anchors_are_followed(tmp_path):
    instances = "instances: [&a {name: 010, start: 1952-01, months: 012}, {<<: *a, name: 011}]\n"
    config = config_of(tmp_path, f"seed: 010\ncompare: [[010, 011]]\n{instances}", "seed: 8")
    assert (config.seed, config.compare) == (8, [["010", "011"]])
    assert [instance.months for instance in config.instances] == [12, 12]


def test_a_template_is_refused_only_with_such_a_value(tmp_path):
    path = tmp_path / "template.yaml"
    path.write_text("__use_yte__: true\nseed: ?1 + 1\n")
    assert as_written({"seed": 2}, [path]) == {"seed": 2}
    path.write_text("__use_yte__: true\ninstances: [{plants: [010]}]\n")
    with pytest.raises(InputError, match="Put it in quotes"):
        as_written({"instances": [{"plants": [8]}]}, [path])


@pytest.mark.parametrize("route", ["--configfile", "--config"])
def test_the_workflow_plays_the_plants_that_were_written(route, tmp_path):
    instances = "[{name: 010, plants: [006, 010, 011], start: 1952-01, months: 012}]"
    (tmp_path / "config.yaml").write_text("instances: [{name: b, start: 1952-01, months: 1}]")
    (tmp_path / "mine.yaml").write_text(f"results: 007\ninstances: {instances}")
    given = {
        "--configfile": [tmp_path / "mine.yaml"],
        "--config": ["results=007", f"instances={instances}"],
    }
    snakemake(tmp_path, "007/010/instance.json", route, *given[route])
    rows = (tmp_path / "007/010/plants.csv").read_text(encoding="utf-8").splitlines()[1:]
    assert [row.partition(",")[0] for row in rows] == ["6", "10", "11"]
    assert json.loads((tmp_path / "007/010/instance.json").read_text())["months"] == 12
