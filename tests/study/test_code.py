"""Each rule's checksum covers all the code that its job imports, and little else."""

import ast
import re
import tomllib
from importlib import import_module
from pathlib import Path

import grimp
import pytest

from firmcore.paths import PACKAGE
from firmcore.study.code import LAYERS, source_files
from running import ROOT


def rules_with_scripts():
    """The script of each rule, and the arguments of its `code(...)`."""
    for file in sorted((ROOT / "workflow/rules").glob("*.smk")):
        for rule in re.split(r"^rule ", file.read_text(encoding="utf-8"), flags=re.MULTILINE)[1:]:
            script = re.search(r'"\.\./\.\./(scripts/\w+\.py)"', rule)
            if script:
                arguments = re.search(r"code=code\((.*?)\)", rule, re.DOTALL)[1]
                name = rule.partition(":")[0]
                yield pytest.param(script[1], ast.literal_eval(f"[{arguments}]"), id=name)


RULES = list(rules_with_scripts())


@pytest.fixture(scope="module")
def graph():
    graph = grimp.build_graph("firmcore", cache_dir=None)
    for method in graph.find_children("firmcore.methods"):  # these are found as the program runs
        graph.add_import(importer="firmcore.methods", imported=method)
    for module in graph.modules - {"firmcore"}:  # Python runs a module's package first
        graph.add_import(importer=module, imported=module.rpartition(".")[0])
    return graph


def imported_files(script, graph):
    modules = set()
    for node in ast.walk(ast.parse((ROOT / script).read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            modules |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
        elif isinstance(node, ast.Import):
            modules |= {alias.name for alias in node.names}
    modules &= graph.modules
    modules = modules.union(*map(graph.find_upstream_modules, modules))
    return {Path(import_module(module).__file__).resolve() for module in modules}


def test_every_script_has_a_rule():
    scripts = {f"scripts/{path.name}" for path in (ROOT / "scripts").glob("*.py")}
    assert {rule.values[0] for rule in RULES} == scripts


@pytest.mark.parametrize(("script", "arguments"), RULES)
def test_a_job_reruns_when_anything_that_it_imports_changes(script, arguments, graph):
    assert imported_files(script, graph) - set(source_files(*arguments)) == set()


@pytest.mark.parametrize(("script", "arguments"), RULES)
def test_a_rule_names_no_later_layer_or_other_job_than_it_imports(script, arguments, graph):
    last_layer, *jobs = arguments
    imported = imported_files(script, graph)
    assert any(file.is_relative_to(PACKAGE / last_layer) for file in imported)
    assert {PACKAGE / f"study/{job}.py" for job in jobs} <= imported


def test_every_module_is_in_a_checksum_but_those_that_no_job_runs():
    covered = set().union(*(source_files(*rule.values[1]) for rule in RULES))
    assert set(PACKAGE.rglob("*.py")) - covered == {PACKAGE / "api.py", *PACKAGE.glob("cli/*.py")}


def test_the_layers_are_those_that_lint_imports_enforces():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    (contract,) = (c for c in project["tool"]["importlinter"]["contracts"] if "layers" in c)
    names = [name for layer in reversed(contract["layers"]) for name in layer.split(" | ")]
    assert [name for name in names if (PACKAGE / name).is_dir()] == [*LAYERS, "cli"]
