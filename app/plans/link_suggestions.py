"""Suggests a component and position from an event's name and description, for a user to confirm."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from app.core.faulttree.model import Event
from app.core.wording import listed
from app.models.components import Component

Words = tuple[str, ...]

_WORD = re.compile(r"[^\W\d_]+|\d+")
_LONGEST_PHRASE = 10
_FILLERS = frozenset({"the", "of", "and", "de", "do", "da"})
_NUMBERING = frozenset({"no", "nr", "number", "pos", "position"})
_SIDES = {
    spelling: side
    for side, spellings in {
        "left": ("l", "lh", "esquerdo", "esquerda", "esq"),
        "right": ("r", "rh", "direito", "direita", "dir"),
        "forward": ("fwd", "front", "dianteiro", "dianteira"),
        "aft": ("rear", "traseiro", "traseira"),
        "centre": ("center", "ctr", "central"),
        "inboard": ("inbd",),
        "outboard": ("outbd",),
        "upper": ("upr",),
        "lower": ("lwr",),
    }.items()
    for spelling in (side, *spellings)
}


@dataclass(frozen=True)
class LinkSuggestion:
    """A suggested link. If it has no component, `reason` names those that fit equally well."""

    reason: str
    component: str | None = None
    position: str | None = None
    mode_ratio: float = 1.0


@dataclass(frozen=True)
class _Match:
    component: Component
    reason: str
    # A part number or a position's own name says more than any number of common words.
    strength: tuple[bool, int]
    words: Words


def _words(text: str) -> Words:
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return tuple(word.lstrip("0") or "0" for word in _WORD.findall(plain.casefold()))


def _is_designator(words: Words) -> bool:
    """Return whether the words mix letters and digits, as K4 does: a distinctive match."""
    return any(word.isdigit() for word in words) and any(word.isalpha() for word in words)


def _phrases(words: Words) -> Iterator[Words]:
    for start in range(len(words)):
        for end in range(start + 1, min(start + _LONGEST_PHRASE, len(words)) + 1):
            yield words[start:end]


class LinkMatcher:
    """An index of components by code, part number and name, for suggesting links."""

    def __init__(self, components: Sequence[Component]) -> None:
        self._by_phrase: defaultdict[Words, list[_Match]] = defaultdict(list)
        self._by_event_name: defaultdict[Words, list[_Match]] = defaultdict(list)
        self._by_rarest_word: defaultdict[str, list[_Match]] = defaultdict(list)
        uses = Counter(word for each in components for word in _words(each.name or ""))
        for component in components:
            self._index_codes(component)
            self._index_name(component, uses)

    def _index_codes(self, component: Component) -> None:
        code = _words(component.code)
        match = _Match(component, f"the code {component.code}", (False, len(code)), code)
        is_distinctive = _is_designator(code) or len("".join(filter(str.isalpha, code))) > 2
        (self._by_phrase if is_distinctive else self._by_event_name)[code].append(match)
        for number in component.part_numbers:
            words = _words(number)
            if _is_designator(words) or len("".join(words)) > 4:
                match = _Match(component, f"the part number {number}", (True, len(words)), words)
                self._by_phrase[words].append(match)
        for position in component.positions:
            if _is_designator(words := _words(position)):
                match = _Match(component, f"the position {position}", (True, 0), ())
                self._by_event_name[words].append(match)

    def _index_name(self, component: Component, uses: Counter[str]) -> None:
        name = tuple(word for word in _words(component.name or "") if word not in _FILLERS)
        reason = f"the name “{component.name}”"
        if len("".join(name)) > 2:
            match = _Match(component, reason, (False, len(name)), name)
            self._by_rarest_word[min(name, key=uses.__getitem__)].append(match)
        for words in map(_words, (component.name or "").split()):
            if _is_designator(words):
                self._by_event_name[words].append(_Match(component, reason, (True, 0), words))

    def suggest(self, event: Event) -> LinkSuggestion | None:
        texts = [_words(event.name), _words(event.description)]
        matches = list(self._by_event_name.get(texts[0], ()))
        for words in texts:
            matches += [m for phrase in _phrases(words) for m in self._by_phrase.get(phrase, ())]
            named = (m for word in dict.fromkeys(words) for m in self._by_rarest_word.get(word, ()))
            matches += [match for match in named if set(match.words).issubset(words)]
        if not matches:
            return None
        strongest = max(match.strength for match in matches)
        best = {match.component.code: match for match in matches if match.strength == strongest}
        if len(best) > 1:
            return LinkSuggestion(f"Fits several components equally: {listed(sorted(best))}.")
        (match,) = best.values()
        reason = f"Matches {match.reason}"
        position = _position(match, texts)
        if position and match.words:
            reason += f", and position {position}"
        return LinkSuggestion(f"{reason}.", match.component.code, position)


def _position(match: _Match, texts: Sequence[Words]) -> str | None:
    """Return the only position that fits, or None: the link then takes the worst unit."""
    if len(match.component.positions) < 2:
        return None
    phrases = {phrase for words in texts for phrase in _phrases(words)}
    clues = {clue for words in texts for clue in _clues(words, match.words)}
    fitting = [
        position
        for position in match.component.positions
        if (words := _words(position))
        if (_is_designator(words) and words in phrases)
        or clues.issuperset(_SIDES.get(word, word) for word in words)
    ]
    return fitting[0] if len(fitting) == 1 else None


def _clues(words: Words, matched: Words) -> Iterator[str]:
    """Yield the words that may name a position.

    A number or a single letter counts only next to the words that name the component.
    """
    words = tuple(word for word in words if word not in _NUMBERING)
    unused = list(matched)
    own = []
    for word in words:
        own.append(word in unused)
        if own[-1]:
            unused.remove(word)
    for index, word in enumerate(words):
        follows = index > 0 and own[index - 1]
        precedes = word != "a" and any(own[index + 1 : index + 2])
        if not own[index] and (follows or precedes or (word.isalpha() and len(word) > 1)):
            yield _SIDES.get(word, word)
