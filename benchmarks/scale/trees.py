"""Invented fault trees for an invented fleet: redundant channels that share their supplies."""

import random
from dataclasses import dataclass, field

from benchmarks.scale.fleet import Fleet, Part

_EVENTS_IN_A_GATE = 6


@dataclass
class Tree:
    code: str
    severity: str
    parts: list[Part] = field(default_factory=list)
    rows: list[str] = field(default_factory=lambda: ["id,type,inputs,rate,exposure,description"])
    links: list[str] = field(default_factory=list)

    def gate(self, kind: str, inputs: list[str], name: str = "") -> str:
        name = name or f"G{len(self.rows)}"
        self.rows.append(f"{name},{kind},{' '.join(inputs)},,,Invented gate")
        return name

    def any_of(self, events: list[str]) -> str:
        starts = range(0, len(events), _EVENTS_IN_A_GATE)
        groups = [events[start : start + _EVENTS_IN_A_GATE] for start in starts]
        return self.gate("or", [self.gate("or", group) for group in groups])

    def event(self, rate: float, exposure: str = "1 h") -> str:
        name = f"E{len(self.rows)}"
        self.rows.append(f"{name},basic,,{rate:.3g},{exposure},Invented failure")
        return name


def trees_of(fleet: Fleet) -> list[Tree]:
    """Every component feeds a tree, a quarter feed two or three, and a twentieth feed ten."""
    dice = random.Random(fleet.size.trees)
    severities = ("catastrophic", "critical", "marginal")
    trees = [Tree(f"FC-{n:03}", severities[n % 3]) for n in range(fleet.size.trees)]
    for part in fleet.parts:
        (fed,) = dice.choices([1, 2, 3, 10], [0.7, 0.125, 0.125, 0.05])
        for tree in dice.sample(trees, min(fed, len(trees))):
            tree.parts.append(part)
    for number, tree in enumerate(trees):
        # One in fifteen lacks the protection that it needs, so that there are alerts to keep.
        _draw(tree, fleet, dice, protected=tree.severity == "catastrophic" and number % 15 > 0)
    return trees


def _draw(tree: Tree, fleet: Fleet, dice: random.Random, *, protected: bool) -> None:
    def unlinked(count: int, exposure: str = "1 h") -> list[str]:
        return [tree.event(10 ** dice.uniform(-7.5, -5.3), exposure) for _ in range(count)]

    channels = [unlinked(dice.randint(8, 25)) for _ in range(2)]
    for part in tree.parts:
        design = fleet.rate_of(part) * dice.uniform(0.6, 1.6)
        pairs = zip(dice.sample(channels, 2), part.positions, strict=False)
        for channel, position in pairs:
            channel.append(tree.event(design))
            tree.links.append(f"{tree.code},{channel[-1]},{part.code},{position}")
    supplies = tree.gate("and", [tree.any_of(unlinked(6)), tree.any_of(unlinked(4, "100 h"))])
    lost = [tree.gate("or", [tree.any_of(channel), supplies]) for channel in channels]
    if protected:
        lost.append(tree.any_of(unlinked(10, "3000 h")))
    tree.gate("and", lost, "TOP")
