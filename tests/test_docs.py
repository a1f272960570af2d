"""The manual: its links, its worked examples, and the messages that it quotes."""

import contextlib
import io
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from decks import FLOWS, LOWER, UPPER, deck_files, dger, dsvagua, history, modif, zipped
from firmcore import cli
from firmcore.api import FirmcoreError, allocate, load_game
from firmcore.report.language import catalogue
from firmcore.study.heartbeat import Heartbeat
from running import ROOT

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "resources/README.md", *sorted(DOCS.glob("*.md"))]
TUTORIALS = ["tutorial.md", "primeiros-passos.md"]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```\n", re.DOTALL | re.MULTILINE)


def read(page):
    return page.read_text(encoding="utf-8")


def prose(page):
    return BLOCK.sub("", read(page))


def links(page):
    """Each link within the project, as the file and the anchor that it points to."""
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        file, _, anchor = target.partition("#")
        yield (page.parent / file).resolve() if file else page, anchor


def anchors(page):
    """Those that GitHub makes from the page's headings."""
    headings = re.findall(r"^#+ (.+)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


# --- Links and look-up ---


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_every_link_leads_somewhere(page):
    broken = [
        f"{file.name}#{anchor}"
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert broken == []


def test_every_glossary_entry_has_both_terms_and_a_definition():
    rows = [line for line in prose(DOCS / "glossary.md").splitlines() if line.startswith("|")]
    assert rows
    for row in rows:
        assert [bool(cell.strip()) for cell in row.split("|")[1:-1]] == [True] * 3, row


def test_every_ready_study_is_listed():
    _, _, section = prose(DOCS / "config.md").partition("## Ready studies")
    listed = re.findall(r"^\| `(\w+)`", section, re.MULTILINE)
    assert sorted(listed) == sorted(path.stem for path in ROOT.glob("workflow/studies/*.yaml"))


# --- The tutorials, followed as a reader would ---


def steps(page):
    """Each block's language and text, with the last word in backticks before it."""
    text = read(page)
    for block in BLOCK.finditer(text):
        quoted = re.findall(r"`([^`\n]+)`", text[: block.start()])
        yield block[1], block[2], quoted[-1] if quoted else ""


def run_command(line, monkeypatch):
    program, *arguments = shlex.split(line, comments=True)
    if program == "cd":
        monkeypatch.chdir(*arguments)
    elif program == "firmcore":
        cli.main(arguments)
    else:
        command = [sys.executable, "-m", program, *arguments]
        if Path.cwd().name == "nacional":  # the English tutorial runs this same study in full
            command.append("--dry-run")
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        print((done.stdout + done.stderr).splitlines()[-1])


def as_pattern(shown):
    """What a command may print. "…" is any text, and a small deck has figures of its own."""
    pattern = re.escape(shown).replace("…", ".*")
    return re.sub(r"\d+(?:(?:,|\\\.)\d+)*", r"[\\d.,]+", pattern)


def small_deck():
    """Two plants, with data for every adjustment, and flows that cover the official period."""
    upper = UPPER.but(level=(590, 0.02, 0, 0, 0), area=(10, 0, 0, 0, 0), evaporation=(50,) * 12)
    files = deck_files((upper, LOWER), modif=modif(), dsvagua=dsvagua((2040, 1, -1)), dger=dger())
    return files | {"vazoes.dat": history(np.tile(FLOWS, (9, 1)))}  # 1931 to 1957


@pytest.mark.parametrize("name", TUTORIALS)
def test_a_tutorial_prints_what_it_shows(name, tmp_path, monkeypatch):
    (tmp_path / "NW202601.zip").write_bytes(zipped(small_deck()))
    monkeypatch.chdir(tmp_path)
    names = {}
    last_language = printed = None
    for language, text, file in steps(DOCS / name):
        output = io.StringIO()
        with contextlib.redirect_stdout(output):
            if language in ("csv", "yaml"):
                Path(file).write_text(text, encoding="utf-8")
            elif language == "python":
                exec(text, names)
            elif language == "sh":
                for line in text.splitlines():
                    run_command(line, monkeypatch)
            elif last_language == "python":
                assert printed == text
            else:
                assert re.fullmatch(as_pattern(text), printed, re.DOTALL), printed
        last_language = language
        printed = output.getvalue()
    assert (tmp_path / "tutorial/results/results.xlsx").exists()


@pytest.fixture
def tables(tmp_path, monkeypatch):
    """The tutorial's two tables, saved in the current folder."""
    monkeypatch.chdir(tmp_path)
    for language, text, file in steps(DOCS / "tutorial.md"):
        if language == "csv":
            Path(file).write_text(text, encoding="utf-8")
    return {"plant_table": "plants.csv", "inflow_table": "inflows.csv", "start": "record"}


@pytest.mark.parametrize("name", TUTORIALS)
def test_the_table_to_follow_by_hand_is_right(name, tables):
    game = load_game(**tables)
    shown = re.search(r", MW \|([\d |]+)", read(DOCS / name))[1].replace("|", " ").split()
    groups = [[1], [2], [3], [1, 2], [1, 3], [2, 3], [1, 2, 3]]
    values_mw = [game.value(game.coalition(group)) for group in groups]
    assert values_mw == pytest.approx([float(figure) for figure in shown])


# --- The messages that the troubleshooting page quotes ---

TROUBLESHOOTING = DOCS / "troubleshooting.md"


def refusal(keys):
    with pytest.raises(FirmcoreError) as error:
        load_game(**keys)
    return str(error.value)


def test_each_quoted_refusal_is_a_real_one(tables):
    plants = read(Path("plants.csv"))
    inflows = read(Path("inflows.csv"))
    damaged = [
        ("plant_table", plants.replace("max_turbine_m3s", "max_turbine")),
        ("plant_table", plants.replace("South,2,,", "South,2,7,")),
        ("plant_table", plants.replace("South,2,", "South,9,")),
        ("inflow_table", inflows.replace("20,50,", "20,-999,")),
        ("inflow_table", inflows.replace(",", ";").replace("220", "1.692")),
        ("inflow_table", f"# Flows in cfs\n{inflows}"),
    ]
    messages = [
        refusal(tables | {"start": "2001-01", "months": 12}),
        refusal(tables | {"head": "variable"}),
        refusal({"deck": ".", "start": "record"}),
    ]
    for key, text in damaged:
        Path("damaged.csv").write_text(text, encoding="utf-8")
        messages.append(refusal(tables | {key: "damaged.csv"}))

    Path("shares.csv").write_text("id,allocation_mw\n1,50\n2,30\n", encoding="utf-8")
    with pytest.raises(FirmcoreError) as error:
        allocate(load_game(**tables), "proposed", proposed="shares.csv")
    messages.append(str(error.value))

    section = re.search(r"## A file is refused(.*?)##", prose(TROUBLESHOOTING), re.DOTALL)[1]
    quoted = re.findall(r"^\| `(.+?)` \|", section, re.MULTILINE)
    assert len(quoted) == len(messages)
    for words in quoted:
        assert any(words in message for message in messages), words


def test_the_quoted_message_of_a_missing_cbc(tables, monkeypatch, tmp_path):
    missing = str(tmp_path / "cbc")
    monkeypatch.setenv("FIRMCORE_CBC", missing)
    with pytest.raises(FirmcoreError) as error:
        allocate(load_game(**tables), "exact")
    assert str(error.value).replace(missing, "/opt/cbc") in read(TROUBLESHOOTING)


def test_the_quoted_progress_line_and_words_of_the_report():
    assert Heartbeat().line("brazil_1952/central", 30) in read(TROUBLESHOOTING)
    quoted = re.findall(r'"([^"`]+)"', prose(TROUBLESHOOTING))
    assert quoted
    for words in quoted:
        assert words in str(catalogue("en")), words
