"""The two catalogues, and how numbers and users' names enter their sentences."""

import ast
import re
from string import Formatter
from typing import get_args

import pytest
from markupsafe import escape

from firmcore.allocation.master import TieBreak
from firmcore.allocation.sample_size import BOUNDS
from firmcore.config.adjustments import ADJUSTMENTS
from firmcore.methods import METHODS
from firmcore.methods.central import Target
from firmcore.methods.mrr import Sampling
from firmcore.proof import Status
from firmcore.report.advice import Verdict
from firmcore.report.draws import MEASURES
from firmcore.report.language import LOCALES, catalogue, interval, language, read_catalogue, t
from firmcore.report.speed import ORACLES
from running import ROOT

ENGLISH = catalogue("en")
# Every f-string that builds a key, with all the values that its field can take.
FAMILIES = {
    "mark.{mark}": [*get_args(Status), "estimate", "resumed", "not_unique"],
    "verdict.{verdict(results, method)}": get_args(Verdict),
    "target.{central.target}": get_args(Target),
    "word.{option}": [*get_args(Sampling), *get_args(TieBreak), *ORACLES],
    "column.{measure}": MEASURES,
    "column.{bound}": BOUNDS,
    "measure.{key}": [*MEASURES, "tie_break"],
    "adjustment.{name}": ["none", *ADJUSTMENTS, "variable_head"],
    "term.{name}": ENGLISH["term"],
    "meaning.{name}": ENGLISH["term"],
    "reason.{key}": ENGLISH["reason"],
    "{kind}.{key}": [],  # the notes of an import, whose sections are read whole
}
# Sections that the code reads through, entry by entry.
READ_WHOLE = {"odd", "assumed", "ignored", "published", "method"}
FILE_NAME = re.compile(r".*\.(json|yaml|csv)")


def forms(entry):
    return [entry] if isinstance(entry, str) else list(entry.values())


def fields(text):
    return {(field, kind) for _, field, kind, _ in Formatter().parse(text) if field}


def keyed(code):
    """Return a language's entries by key, but for those that have no fields to fill."""
    return {
        f"{section}.{name}": entry
        for section, entries in catalogue(code).items()
        for name, entry in entries.items()
        if section != "method"
    }


def nodes(kind):
    """Return the nodes of one kind in the Python of the report and the command."""
    package = ROOT / "workflow/firmcore"
    paths = [*package.glob("report/**/*.py"), *package.glob("cli/*.py")]
    trees = [ast.parse(path.read_text(encoding="utf-8")) for path in paths]
    return [node for tree in trees for node in ast.walk(tree) if isinstance(node, kind)]


def calls_of_t():
    return [call for call in nodes(ast.Call) if ast.unparse(call.func) == "t"]


def written_in(expression):
    """Return the keys that are written out in the first argument of a call."""
    if isinstance(expression, ast.IfExp):
        return written_in(expression.body) + written_in(expression.orelse)
    return [expression.value] if isinstance(expression, ast.Constant) else []


def looks_like_a_key(text):
    return text.partition(".")[0] in ENGLISH and not FILE_NAME.fullmatch(text)


def built_keys():
    """Return the f-strings that go to `t`, or that start as a key does."""
    texts = {ast.unparse(node)[2:-1] for node in nodes(ast.JoinedStr)}
    arguments = [call.args[0] for call in calls_of_t()]
    passed = {ast.unparse(each)[2:-1] for each in arguments if isinstance(each, ast.JoinedStr)}
    return passed | {text for text in texts if "." in text and looks_like_a_key(text)}


def keys_in_the_code():
    texts = [node.value for node in nodes(ast.Constant) if isinstance(node.value, str)]
    for template in (ROOT / "report").glob("*.j2"):
        texts += re.findall(r"""["'](\w+\.\w+)["']""", template.read_text(encoding="utf-8"))
    keys = {text for text in texts if re.fullmatch(r"\w+\.\w+", text) and looks_like_a_key(text)}
    keys |= {key for call in calls_of_t() for key in written_in(call.args[0])}
    for family, values in FAMILIES.items():
        keys |= {re.sub("{.*}", value, family) for value in values}
    return keys


def test_both_languages_have_the_same_entries_fields_and_markup():
    english, portuguese = keyed("en"), keyed("pt")
    assert set(english) == set(portuguese)
    for key in english:
        for entry in (english[key], portuguese[key]):
            assert isinstance(entry, str) or set(entry) == {"one", "other"}, key
        first, second = forms(english[key]), forms(portuguese[key])
        assert fields(first[-1]) == fields(second[-1]), key
        for text in first + second:
            assert fields(text) <= fields(first[-1]), key
            assert re.findall(r"`.*?`|\*\*", text) == re.findall(r"`.*?`|\*\*", first[-1]), key


def test_every_method_has_its_portuguese():
    translated = catalogue("pt")["method"]
    assert set(translated) == set(METHODS)
    assert all(set(texts) == {"label", "meaning"} for texts in translated.values())


def test_every_key_that_the_code_builds_has_its_values_listed():
    assert built_keys() == set(FAMILIES)
    joined = [ast.unparse(call) for call in calls_of_t() if isinstance(call.args[0], ast.BinOp)]
    assert joined == []


def test_every_key_in_the_code_has_an_entry():
    assert keys_in_the_code() - set(keyed("en")) == set()


def test_every_entry_is_used():
    unused = set(keyed("en")) - keys_in_the_code()
    assert {key for key in unused if key.partition(".")[0] not in READ_WHOLE} == set()


@pytest.mark.parametrize("code", LOCALES)
def test_a_call_gives_every_value_that_its_entry_needs(code):
    entries = keyed(code)
    for call in calls_of_t():
        given = {keyword.arg for keyword in call.keywords}
        if None in given:  # some come from a mapping
            continue
        for key in written_in(call.args[0]):
            needed = {field for text in forms(entries[key]) for field, _ in fields(text)}
            if isinstance(entries[key], dict):
                needed.add("count")
            assert needed <= given, key


def test_a_key_may_not_stand_in_two_files(tmp_path):
    (tmp_path / "a.toml").write_text('[word]\nyes = "yes"\n')
    (tmp_path / "b.toml").write_text('[word]\nno = "no"\n')
    assert read_catalogue(tmp_path) == {"word": {"yes": "yes", "no": "no"}}
    (tmp_path / "c.toml").write_text('[word]\nyes = "aye"\n')
    with pytest.raises(ValueError, match=r"c\.toml: word\.yes"):
        read_catalogue(tmp_path)


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("en", ["1 row", "0 rows", "1,234 rows", "1,000,000 rows"]),
        ("pt", ["1 linha", "0 linhas", "1.234 linhas", "1.000.000 linhas"]),
    ],
)
def test_plurals(code, expected):
    with language(code):
        assert [t("page.rows", count=count) for count in (1, 0, 1234, 10**6)] == expected


@pytest.mark.parametrize(
    ("code", "bounds", "months"),
    [
        ("en", "−1,234.57 to 0.01", "June 1949 to March 1956"),
        ("pt", "−1.234,57 a 0,01", "junho de 1949 a março de 1956"),
    ],
)
def test_numbers_and_months(code, bounds, months):
    with language(code):
        assert interval(-1234.564, 0.002, 2) == bounds
        assert months in t("instance.critical", first="1949-06", last="1956-03")


def test_only_the_catalogue_has_markup():
    name = "<i>**a** `b` {c}"
    sentence = t("finding.time_limit", name=name)
    assert sentence == f"In {name}, a solve ran out of time."
    assert re.findall("<.*?>", escape(sentence)) == ["<strong>", "<code>", "</code>", "</strong>"]
