"""Warnings for a reader who has never seen the scenario's text."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from vedette.errors import Where
from vedette.findings import Finding, counted
from vedette.game.model import Game
from vedette.game.plan import Plan

_MOST_ON_THE_FIRST_PAGE = 3
_TOO_SMALL_TO_TRUST = math.log(1e-4)
_SAID_ELSEWHERE = ("cliff", "unsettled")
"""The first page has these in its table of harder cases, and beside its figure."""
_TEXTS = {
    "placed-for-miss": "The scenario asks for another kind of plan, which may miss more often "
    "than the one in this report.",
    "version-1-objective": "The scenario is in an older format, which does not plan for the "
    "lowest chance of a miss.",
    "roof-lights": "The building has roof lights, which were not counted as ways in.",
    "assumed-to-turn": "Each camera of no stated type is taken to be able to turn.",
}
"""For findings whose own text would puzzle or reassure a client, by code."""
_REASONS = {
    "roof-lights": "If the roof can be reached, a weaker route may use one.",
    "faint-marks": "If they are walls, the cameras see less than is shown.",
}
"""Why a finding matters, where its cure does not say so apart from the scenario's keys."""
_WORDS_FOR_KEYS = {"detect": "detection rate", "fov": "field of view", "vedette audit": "an audit"}
_QUOTED_KEY = re.compile(r"`(?:\w+\.)*([^`]+)`")
_COORDINATES = re.compile(r" \((?=\[)[^()]*(\([^()]*\))?\)")


class Caution(NamedTuple):
    """A finding, without the scenario's keys."""

    code: str
    text: str
    cure: str | None
    source: str
    """The places in the user's files, or nothing."""
    flatters: bool


def caution_of(finding: Finding) -> Caution:
    """Reword a finding. A cure that names a key is left for the terminal and the editor to show."""
    text = _TEXTS.get(finding.code) or _QUOTED_KEY.sub(_in_words, finding.text)
    if finding.others:
        text += f" So it is in {counted(len(finding.others), 'more place')}."
    cure = finding.cure
    if cure and "`" in cure:  # Its reason, before a colon, is still worth reading.
        reason, colon, _ = cure.partition("`")[0].rpartition(": ")
        cure = f"{reason}." if colon else _REASONS.get(finding.code)
    first, *others = map(_without_keys, (finding.where, *finding.others))
    places = [first, *(other.removeprefix(f"{finding.file}, ") for other in others)]
    source = "; ".join(list(dict.fromkeys(filter(None, places)))[:8])
    return Caution(finding.code, text[:1].upper() + text[1:], cure, source, finding.flatters)


def in_brief(game: Game, plan: Plan, findings: Sequence[Finding]) -> list[str]:
    """Say briefly what could make the site look safer than it is."""
    if plan.miss.lower == 1:
        return []
    by_code: dict[str, list[Caution]] = {}
    for caution in map(caution_of, findings):
        if caution.flatters and caution.code not in _SAID_ELSEWHERE:
            by_code.setdefault(caution.code, []).append(caution)
    brief = [_in_a_line(alike) for alike in by_code.values()]
    if len(rest := brief[_MOST_ON_THE_FIRST_PAGE:]) > 1:
        brief[_MOST_ON_THE_FIRST_PAGE:] = [f"There are {len(rest)} more, in the full list."]
    return _of_the_setting(game, plan) + brief


def _in_a_line(alike: Sequence[Caution]) -> str:
    """Give the first one's first sentence, without its coordinates, and why it matters."""
    first, *others = (
        _COORDINATES.sub("", re.split(r"(?<=\.) (?=[A-Z])", each.text)[0]) for each in alike
    )
    cure = alike[0].cure or ""
    reason = f" {cure}" if cure.startswith("If ") else ""
    return first + reason + (" The full list has more like it." if set(others) - {first} else "")


def _of_the_setting(game: Game, plan: Plan) -> list[str]:
    found = []
    if plan.miss.log_upper < _TOO_SMALL_TO_TRUST:
        found.append(
            "So small a figure says only that every route is well covered. A fault that is not "
            "counted, such as a power cut, is far likelier."
        )
    if not game.response:
        found.append("No response time is given, so a detection counts however late it comes.")
    if plan.evidence is None:
        found.append("The detection rates are taken on trust: no walk tests were given.")
    return found


def _in_words(key: re.Match[str]) -> str:
    return _WORDS_FOR_KEYS.get(key[1], key[1].replace("_", " "))


def _without_keys(where: Where) -> str:
    if not (where and where.keys and where.file):
        return where
    return f"{where.file}, line {where.line}" if where.line else where.file
