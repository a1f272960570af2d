"""A bad config is refused before any solve, with the key and the remedy."""

import pytest
import yaml
from jsonschema import Draft202012Validator

from firmcore.api import load_game
from firmcore.errors import InputError
from firmcore.study import reference
from firmcore.study.config import read_config
from firmcore.study.plan import Study
from running import ROOT, instance


def first_fault(*instances, **keys):
    try:
        return next(
            iter(Study(read_config({"instances": list(instances), **keys})).faults().values())
        )
    except InputError as error:
        return str(error)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"mnths": 12}, "instance 'a': there is no key 'mnths'. Did you mean 'months'?"),
        ({"mrr": {"draw": 5}}, "mrr: there is no key 'draw'. Did you mean 'draws'?"),
        ({"methods": ["nucleolos"]}, "Did you mean 'nucleolus'?"),
        ({"name": "../up"}, "safe as a folder"),
        ({"name": "a b"}, "safe as a folder"),
        ({"name": ".."}, "safe as a folder"),
        ({"name": "logs"}, "is taken by the results"),
        ({"plants": ["Furnaz", 1]}, "no plant 'Furnaz'"),
        ({"plants": ["Furnas", 6]}, "lists Furnas twice"),
        ({"plants": 41}, "has only 40"),
        ({"plants": 1}, "a single player"),
        ({"players": "basin"}, "a single player"),
        ({"players": "bassin"}, "Did you mean 'basin'?"),
        ({"start": "2019-06"}, "outside the record"),
        ({"start": "1952-13"}, "not a month"),
        ({"months": 10**6}, "months: 1000000 is not allowed. It must be a whole number from 1 to"),
        ({"initial_storage": 80}, "a share from 0 to 1"),
        ({"initial_storage": float("nan")}, "a share from 0 to 1"),
        ({"mrr": {"epsilon": 1}}, "mrr.epsilon: 1 is not allowed"),
        ({"mrr": {"beta": [0.01, 0]}}, "mrr.beta"),
        ({"mrr": {"draws": 10**7}}, "from 1 to 10000"),
        ({"methods": ["mrr"], "mrr": {"epsilon": 1e-7}}, "sample size past the limit"),
        ({"methods": ["full_lp"], "plants": 20}, "limited to 15 players"),
        ({"methods": ["proposed"]}, "set the key `proposed`"),
        ({"plant_table": "resources/plant.csv"}, "no such file"),
        ({"deck": "d", "plant_table": "p"}, "a deck replaces the plant table"),
        ({"plants": 4, "months": 1, "initial_storage": 0, "final_storage": 1}, "in 1952-01"),
    ],
)
def test_a_bad_instance(keys, message):
    assert message in first_fault(instance(**keys))


def test_a_bad_study():
    assert "no key 'solvr'. Did you mean 'solver'?" in first_fault(instance(), solvr="cbc")
    assert "cbc, highs" in first_fault(instance(), solver="gurobi")
    assert "'A': this name is a duplicate" in first_fault(instance("a"), instance("A"))
    assert "`months` is missing" in first_fault({"name": "a", "start": "1952-01"})


def test_a_missing_station(tmp_path):
    (tmp_path / "flows.csv").write_text("month,1,2\n1952-01,5,6\n")
    fault = first_fault(instance(inflow_table=str(tmp_path / "flows.csv"), months=1))
    assert "plants.csv, row 4: station 211 of Funil-Grande is not in" in fault


def test_stations_in_any_case_and_owners_that_are_missing(tmp_path):
    plants = (ROOT / "resources/plants.csv").read_text(encoding="utf-8")
    (tmp_path / "p.csv").write_text(plants.replace("Grande,1,", "#N/A,Alto,"), encoding="utf-8")
    (tmp_path / "f.csv").write_text("month,ALTO,2,211\n1952-01,5,6,7\n")
    own = {"plant_table": str(tmp_path / "p.csv"), "inflow_table": str(tmp_path / "f.csv")}
    assert load_game(**own, plants=3, start="1952-01", months=1).standalone_mw[0] == 0.8915
    assert "row 2: basin is missing" in first_fault(instance(**own, months=1, players="basin"))


def test_yaml_as_people_write_it():
    text = "instances: [{name: 2018, start: 1952-01-01, months: 12, mrr: {epsilon: 1e-3}}]"
    (read,) = read_config(yaml.safe_load(text)).instances
    assert (read.name, read.start, read.mrr.epsilon) == ("2018", "1952-01", 0.001)
    assert (read.initial_storage, read.final_storage) == (0.8, 0.8)


@pytest.mark.parametrize(
    "path", [ROOT / "config.yaml", *sorted(ROOT.glob("workflow/studies/*"))], ids=lambda p: p.name
)
def test_the_ready_studies_are_valid(path, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert Study(read_config(yaml.safe_load(path.read_text(encoding="utf-8")))).faults() == {}


def test_the_example_in_the_configs_comments_is_valid():
    lines = (ROOT / "config.yaml").read_text(encoding="utf-8").splitlines()
    first = next(k for k, line in enumerate(lines) if "- name: my_plants" in line)
    example = "\n".join(line[2:] for line in lines[first : lines.index("#", first)])
    assert Study(read_config(yaml.safe_load(f"instances:\n{example}"))).faults() == {}


def test_the_schema_and_the_manual_are_those_of_the_models():
    assert reference.SCHEMA.read_text(encoding="utf-8") == reference.schema_text(), "make schema"
    assert reference.PAGE.read_text(encoding="utf-8") == reference.page_text(), "make schema"
    validator = Draft202012Validator(yaml.safe_load(reference.schema_text()))
    validator.validate(yaml.safe_load((ROOT / "config.yaml").read_text(encoding="utf-8")))
    assert not validator.is_valid({"instances": [instance(methods=["nucleolos"])]})
    assert not validator.is_valid({"instances": [instance(mrr={"draws": 0})]})


def test_both_environments_have_the_same_pins():
    pins = (ROOT / "requirements.txt").read_text().splitlines()[1:]
    assert yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"][-1]["pip"] == pins
