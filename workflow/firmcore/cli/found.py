"""What `firmcore init` says of the deck and the table that it has read."""

import textwrap

from firmcore.cli.national import DATA, NationalStudy
from firmcore.hydro.instance import import_notes
from firmcore.report.adjustments import note_sentences, which_apply
from firmcore.report.heads import curve_warnings
from firmcore.report.language import t
from firmcore.report.proposed_table import above_output
from firmcore.tables.proposed import Proposal
from firmcore.tables.record import Notes
from firmcore.words import key

_COLUMNS = 100
_MINUTES = 10  # to allow for the run; docs/performance.md has what was measured
_MINUTES_WITH_TABLE = 15
# Of all that the reading assumed or ignored, what may mean that this is not the data intended.
_TOLD = ["study_start", "publication", "usual_names", "first_year_assumed", "withdrawals_off"]


def paragraphs(study: NationalStudy) -> list[str]:
    """Return a heading and its list for the deck, for its oddities, and for any table."""
    notes = import_notes(study.instance, study.settings)
    adjusted = " ".join(which_apply(study.instance, notes))
    facts = [*_record(study), adjusted, *_curves(study, notes)]
    told = {name: notes[name] for name in _TOLD if name in notes}
    facts += note_sentences("assumed", told) + note_sentences("ignored", told)
    found = [_listed(t("init.deck", deck=str(study.deck)), facts)]
    oddities = note_sentences("odd", notes)
    if oddities:
        found.append(_listed(f"{t('deck.odd')}:", oddities))
    if study.proposal:
        heading = t("init.table", table=str(study.table))
        found.append(_listed(heading, _shares(study, study.proposal)))
    minutes = _MINUTES_WITH_TABLE if study.proposal else _MINUTES
    return [*found, f"{t('init.copied', folder=DATA)}\n{t('init.time', minutes=minutes)}"]


def _listed(heading: str, sentences: list[str]) -> str:
    wrapper = textwrap.TextWrapper(
        _COLUMNS, initial_indent="  - ", subsequent_indent="    ", break_on_hyphens=False
    )
    return "\n".join([heading, *map(wrapper.fill, sentences)])


def _record(study: NationalStudy) -> list[str]:
    system = study.instance.system
    return [
        t("init.plants", count=system.size),
        t("init.record", first=system.months[0], last=system.months[-1], months=system.horizon),
        t("init.official" if study.has_official_period else "init.no_official"),
    ]


def _curves(study: NationalStudy, notes: Notes) -> list[str]:
    assert study.instance.head_table is not None
    with_curves = len(study.instance.head_table.registered)
    return [t("init.curves", count=with_curves), *curve_warnings(notes)]


def _shares(study: NationalStudy, proposal: Proposal) -> list[str]:
    """Return the sentences on how the table's rows meet the deck's plants."""
    system = study.instance.system
    names = dict(zip(study.instance.player_ids, system.names, strict=True))
    plants = system.plants.assign(label=[f"{name} ({player})" for player, name in names.items()])
    generates = system.max_output_mw > 0
    filled = list(plants.loc[proposal.missing & generates, "label"])
    idle = list(plants.loc[proposal.missing & ~generates, "label"])
    renamed = [
        f"{name} ({player}: {names[player]})"
        for player, name in proposal.names.items()
        if key(name) != key(names[player])
    ]
    count = int((~proposal.missing).sum())
    sentences: list[str] = [t("init.shares", count=count, total=proposal.total_mw)]
    if filled:
        sentences.append(t("init.filled", names=filled))
    if idle:
        sentences.append(t("init.idle", names=idle))
    if proposal.left_out:
        sentences.append(t("partial.left_out", names=proposal.left_out))
    if renamed:
        sentences.append(t("init.renamed", names=renamed))
    return sentences + above_output(system.names, proposal.shares_mw, system.max_output_mw)
