"""What `firmcore init` says of the deck and the table that it has read."""

import textwrap

from firmcore.cli.national import DATA, NationalStudy
from firmcore.config.adjustments import ADJUSTMENTS
from firmcore.hydro.instance import import_notes
from firmcore.report.adjustments import note_sentences
from firmcore.report.heads import curve_warnings
from firmcore.report.language import t
from firmcore.tables.proposed import Proposal
from firmcore.tables.record import Notes
from firmcore.words import key

_COLUMNS = 100
# Of all that the reading assumed or ignored, what may mean that this is not the data intended.
_TOLD = ["publication", "usual_names", "first_year_assumed", "withdrawals_off"]


def paragraphs(study: NationalStudy) -> list[str]:
    """Return a heading and its list for the deck, for its oddities, and for any table."""
    notes = import_notes(study.instance, study.settings)
    facts = [*_record(study), *_adjustments(study, notes), *_curves(study, notes)]
    told = {name: notes[name] for name in _TOLD if name in notes}
    facts += note_sentences("assumed", told) + note_sentences("ignored", told)
    found = [_listed(t("init.deck", deck=str(study.deck)), facts)]
    oddities = note_sentences("odd", notes)
    if oddities:
        found.append(_listed(f"{t('deck.odd')}:", oddities))
    if study.proposal:
        heading = t("init.table", table=str(study.table))
        found.append(_listed(heading, _shares(study, study.proposal)))
    return [*found, t("init.copied", folder=DATA)]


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


def _adjustments(study: NationalStudy, notes: Notes) -> list[str]:
    applied = study.instance.adjustments
    absent = [name for name in ADJUSTMENTS if name not in applied]
    if "withdrawals_off" in notes:  # which a note of its own tells
        absent.remove("withdrawals")
    sentences: list[str] = [t("adjusted.nothing")]
    if applied:
        sentences = [t("adjusted.applied", names=[t(f"adjustment.{name}") for name in applied])]
    if absent:
        sentences.append(t("adjusted.absent", names=[t(f"adjustment.{name}") for name in absent]))
    return [" ".join(sentences)]


def _curves(study: NationalStudy, notes: Notes) -> list[str]:
    assert study.instance.head_table is not None
    with_curves = len(study.instance.head_table.registered)
    return [t("init.curves", count=with_curves), *curve_warnings(notes)]


def _shares(study: NationalStudy, proposal: Proposal) -> list[str]:
    """Return the sentences on how the table's rows meet the deck's plants."""
    system = study.instance.system
    names = dict(zip(study.instance.player_ids, system.names, strict=True))
    plants = system.plants.assign(label=[f"{name} ({player})" for player, name in names.items()])
    generates = system.productivity * system.max_turbine_m3s > 0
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
    return sentences
