"""From the vote on a field to its ranked hypotheses."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from inkmoment.fields import refusals
from inkmoment.fields.ballot import Ballot, Candidate, Count
from inkmoment.fields.characters import characters_of, text_of
from inkmoment.fields.hypotheses import Hypothesis, Ranking
from inkmoment.fields.rules import CHECK_FAILED, MISFIT, Rules
from inkmoment.fields.trials import PROPOSED
from inkmoment.fields.written import Written, likeliest_meaning
from inkmoment.ink.geometry import union
from inkmoment.reading.results import Cause

# A reading that is so sure without a check digit or a value's form is never overruled by it.
_CLEAR = 0.9
_RIVAL, _MOST_RIVALS = 0.003, 3  # Codes with this share of the best's chance may have its value.


def rank(ballot: Ballot, rules: Rules, top: int) -> Ranking:
    """Return the `top` hypotheses. Their confidences are the same for any `top`."""
    count, counted_by, refusal = _counted(ballot, rules)
    if not count.candidates:
        return Ranking(ballot.trials[0].sighting.box, refusal=refusals.no_code(ballot.trials[0]))
    candidates = count.candidates
    if top > PROPOSED:
        least = candidates[0].chance
        further = ballot.further(count, counted_by, top)
        candidates = candidates + [
            more._replace(chance=min(more.chance, least)) for more in further
        ]
    candidates = [one for one in candidates if counted_by.pattern.fits(one.code)] or candidates
    if rules.kind and not refusal:
        ranked, refusal = _by_value(ballot, candidates, rules)
    else:
        ranked = _by_code(ballot, candidates, rules)
    best, trial = ranked[0][0], ballot.trials[ranked[0][0].trial]
    empty_places = refusals.missing_places(trial, best.code, rules.lengths)
    if trial.sighting.has_several_lines:
        refusal, empty_places = refusals.SEVERAL_LINES, ()
    elif count.chance_of_no_number > 0.5:
        refusal, empty_places = refusals.no_number(trial), ()
    elif empty_places:
        refusal = refusals.empty_box(empty_places)
    characters = characters_of(trial, best.code, count.candidates)
    return Ranking(
        union([trial.sighting.box, *(character.box for character in characters)]),
        _hypotheses(ballot, ranked, top),
        refusal,
        characters,
        empty_places,
        trial.recognizer.name,
        trial.sighting.quarters,
    )


def _counted(ballot: Ballot, rules: Rules) -> tuple[Count, Rules, Cause | None]:
    """Return the count, the rules that it was made under, and the rule that its winner breaks.

    What breaks a rule of form is counted again without that rule, so that the person who keys it
    in is shown what is written.
    """
    count = ballot.count(rules)
    if not count.candidates:
        return count, rules, None
    if (broken := rules.broken_by(count.candidates[0].code)) is MISFIT:
        return ballot.count(Rules()), Rules(), refusals.misfit(rules)
    if rules.check:
        unchecked = ballot.count(replace(rules, check=None))
        best = unchecked.candidates[0]
        if broken is CHECK_FAILED or (
            best.chance >= _CLEAR and rules.broken_by(best.code) is CHECK_FAILED
        ):
            return unchecked, replace(rules, check=None), CHECK_FAILED
    return count, rules, broken


_Ranked = list[tuple[Candidate, Written | None, str | None]]  # with its marks and its value


def _by_code(ballot: Ballot, candidates: Sequence[Candidate], rules: Rules) -> _Ranked:
    """The marks are those of the best code. Their chance is taken to be the same in the others."""
    best, *others = candidates
    if not ballot.trials[best.trial].is_of_digits:
        return [(candidate, None, None) for candidate in candidates]
    ways, chances = zip(*ballot.markings(best), strict=True)
    place, chance = likeliest_meaning(ways, chances)
    written, share = ways[place], chance if rules.covers_marks else 1
    return [
        (best._replace(chance=share * best.chance), written, None),
        *((other._replace(chance=share * other.chance), None, None) for other in others),
    ]


def _by_value(
    ballot: Ballot, candidates: Sequence[Candidate], rules: Rules
) -> tuple[_Ranked, Cause | None]:
    """Readings with one value add up, and those with none count for as little as any misfit."""
    rivals = [c for c in candidates[:_MOST_RIVALS] if c.chance >= _RIVAL * candidates[0].chance]
    readings: list[tuple[Candidate, Written, str | None]] = [
        (
            candidate._replace(chance=candidate.chance * chance),
            written,
            rules.value_of(written, ballot.trials[candidate.trial].script),
        )
        for candidate in rivals
        for written, chance in ballot.markings(candidate)
        if not rules.broken_by(candidate.code)
    ]
    readings.sort(key=lambda reading: -reading[0].chance)
    by_value: defaultdict[str | None, float] = defaultdict(float)
    for candidate, _, value in readings:
        by_value[value] += candidate.chance
    valueless, odds = by_value.pop(None, 0.0), ballot.odds_of_a_misfit(candidates[0])
    others: _Ranked = [(candidate, None, None) for candidate in candidates[len(rivals) :]]
    if valueless >= _CLEAR or odds * valueless >= max(by_value.values(), default=0):
        return [*readings, *others], rules.no_value
    total = 1 - (1 - odds) * valueless
    valued: _Ranked = [
        (candidate._replace(chance=by_value.pop(value) / total), written, value)
        for candidate, written, value in readings
        if value in by_value
    ]
    return sorted(valued, key=lambda reading: -reading[0].chance) + others, None


def _hypotheses(ballot: Ballot, ranked: _Ranked, top: int) -> tuple[Hypothesis, ...]:
    """Return the best of each text, with the first in its place and none surer than that."""
    found: dict[str, Hypothesis] = {}
    surest = ranked[0][0].chance
    for (code, chance, place), written, value in [
        ranked[0],
        *sorted(ranked[1:], key=lambda r: -r[0].chance),
    ]:
        text = text_of(trial := ballot.trials[place], code)
        groups = written.groups(text) if written else text.split(" ")
        digits, spelt = code if trial.is_of_digits else None, str(written) if written else None
        found.setdefault(
            text, Hypothesis(text, min(chance, surest), tuple(groups), digits, spelt, value)
        )
        if len(found) == top:
            break
    return tuple(found.values())
