"""The two catalogues, and how numbers and users' names enter their sentences."""

import re
from string import Formatter

import pytest
from markupsafe import escape

from firmcore.methods import METHODS
from firmcore.report.language import catalogue, interval, language, t
from running import ROOT


def fields(code):
    """For each entry, the values and the markup in each of its forms."""
    found = {}
    for section, entries in catalogue(code).items():
        for name, entry in entries.items() if section != "method" else []:
            assert isinstance(entry, str) or set(entry) == {"one", "other"}, name
            text = entry if isinstance(entry, str) else entry["other"]
            values = {(field, kind) for _, field, kind, _ in Formatter().parse(text) if field}
            found[f"{section}.{name}"] = values, re.findall("`.*?`", text), text.count("**")
    return found


def test_both_languages_have_the_same_entries():
    assert fields("en") == fields("pt")
    for name, texts in catalogue("pt")["method"].items():
        assert name in METHODS
        assert set(texts) == {"label", "meaning"}


def test_every_key_in_the_code_has_an_entry():
    sources = [*ROOT.glob("workflow/firmcore/report/*.py"), *ROOT.glob("report/*.j2")]
    code = "".join(path.read_text(encoding="utf-8") for path in sources)
    keys = set(re.findall(rf"""["']((?:{"|".join(catalogue("en"))})\.\w+)["']""", code))
    assert len(keys) > 150
    assert keys - {"instance.json", "thesis.yaml"} <= set(fields("en"))


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("en", ["1 row", "0 rows", "1,234 rows", "−1,234.57 to 0.01", "June 1949 to March 1956"]),
        ("pt", ["1 linha", "0 linhas", "1.234 linhas", "−1.234,57 a 0,01", "a março de 1956"]),
    ],
)
def test_numbers_plurals_and_months(code, expected):
    with language(code):
        texts = [t("page.rows", count=count) for count in (1, 0, 1234)]
        assert [*texts, interval(-1234.564, 0.002, 2)] == expected[:4]
        assert expected[4] in t("instance.critical", first="1949-06", last="1956-03")


def test_only_the_catalogue_has_markup():
    name = "<i>**a** `b` {c}"
    sentence = t("finding.time_limit", name=name)
    assert sentence == f"In {name}, a solve ran out of time."
    assert re.findall("<.*?>", escape(sentence)) == ["<strong>", "<code>", "</code>", "</strong>"]
