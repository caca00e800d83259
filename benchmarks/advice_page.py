"""The advice page's tables and the race chapter's advice, all from the record of `advice.py`."""

import json
from typing import Any, NamedTuple

from common import ROOT, fill, table

from bats_book.builder.files import write_json
from bats_book.estimates import all_of

RECORD = ROOT / "book" / "measurements" / "advice.json"
PAGE, CHAPTER = ROOT / "book" / "advice.md", ROOT / "notebooks" / "07_race.ipynb"
KINDS = {
    "landscape": "Landscapes",
    "bright": "Bright landscapes",
    "needle": "Needles",
    "sea": "Deep Sea",
    "game": "Games",
}
MARKS = {True: "✓", False: "✗", None: "○"}

Record = Contest = dict[str, Any]


class Test(NamedTuple):
    """On one kind of problem, each advised policy should lose less than each rival."""

    section: str
    kind: str
    advised: tuple[str, ...]
    rivals: tuple[str, ...]

    @property
    def pairs(self) -> list[tuple[str, str]]:
        return [(one, other) for one in self.advised for other in self.rivals]


USUAL, SAFER = ("UCT", "PUCT"), ("Modified UCT", "Flat UCB", "BAST")
TUNED, FLAT, BAST = ("UCT, tuned", "PUCT, tuned"), ("Flat UCB, tuned",), ("BAST, tuned",)
TESTS = {
    "start": Test("start", "landscape", USUAL, SAFER),
    "start, needle": Test("start", "needle", USUAL, SAFER),
    "start, sea": Test("start", "sea", USUAL, SAFER),
    "lower c": Test("start", "landscape", ("UCT, tuned",), ("UCT",)),
    "still lower c": Test("start", "landscape", ("UCT, 0.5",), ("UCT",)),
    "tuned": Test("start", "landscape", TUNED, BAST),
    "hidden": Test("hidden", "needle", FLAT, TUNED),
    "hidden, BAST": Test("hidden", "needle", BAST, TUNED),
    "few rounds": Test("flat", "landscape", TUNED, FLAT),
    "retune": Test("flat", "landscape", FLAT, ("Flat UCB, tuned on sea",)),
    "retune, needle": Test("flat", "needle", FLAT, ("Flat UCB, tuned on sea",)),
    "retune, sea": Test("flat", "sea", FLAT, ("Flat UCB, tuned on needle",)),
    "smooth": Test("smooth", "landscape", BAST, FLAT),
    "smooth, untuned": Test("smooth", "landscape", ("BAST",), ("Flat UCB",)),
    "hoeffding": Test("interval", "landscape", ("BAST, hoeffding",), ("BAST",)),
    "hoeffding, flat": Test("interval", "landscape", ("Flat UCB, hoeffding",), ("Flat UCB",)),
    "kl": Test("interval", "bright", ("BAST, kl",), ("BAST", "BAST, hoeffding")),
    "kl, flat": Test("interval", "bright", ("Flat UCB, kl",), ("Flat UCB", "Flat UCB, hoeffding")),
    "game": Test("game", "game", USUAL, SAFER),
    "game, modified": Test("game", "game", USUAL, ("Modified UCT",)),
    "game, BAST": Test("game", "game", ("BAST, 0.25",), ("BAST",)),
    "costly": Test("costly", "sea", FLAT + BAST, TUNED),
}


def argument(name: str) -> str:
    """The argument that sets how much a policy explores."""
    return "c" if name in USUAL else "width"


def call(measured: Record, label: str, kind: str, prefix: str = "") -> str:
    """What a reader types for an entrant."""
    name, _, how = label.partition(", ")
    if how.startswith("tuned"):
        how = f"{measured['tuned'][how.partition(' on ')[2] or kind][name]:g}"
    given = ["delta"] if name == "BAST" else []
    if how:
        given.append(f"{argument(name)}={how}" if how[0].isdigit() else f'interval="{how}"')
    return f"`{prefix}{name.replace(' ', '')}({', '.join(given)})`"


def listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def less(low: float, high: float) -> bool | None:
    """Whether a difference with this interval is below 0; None if the runs cannot tell."""
    return True if high < 0 else False if low > 0 else None


def outcomes(measured: Record, name: str) -> list[tuple[Contest, bool | None]]:
    """A test's contests: won if every pair is in the advised order, and lost if any is reversed."""
    test = TESTS[name]
    return [
        (each, all_of(less(*each["differences"][f"{a} - {b}"]) for a, b in test.pairs))
        for each in measured["contests"]
        if each["kind"] == test.kind
    ]


def per_leaf(contest: Contest) -> float:
    return contest["budget"] / 2 ** contest["depth"]


def where(found: list[tuple[Contest, bool | None]], outcome: bool) -> str:
    """The contests with this outcome, by their rounds per leaf if that alone picks them out."""
    some = [per_leaf(each) for each, result in found if result is outcome]
    rest = [per_leaf(each) for each, result in found if result is not outcome]
    if not some or not rest:
        return f"in all {len(some)} contests" if some else "in none"
    if min(some) > max(rest):
        return f"whenever the rounds for each leaf were about {min(some):,.0f} or more"
    if max(some) < min(rest):
        return f"whenever the rounds for each leaf were about {max(some):,.0f} or fewer"
    return f"in {len(some)} of the {len(found)} contests"


def ratio(contest: Contest, name: str) -> float | None:
    """The worst advised policy's mean loss over the best rival's; None if that is 0."""
    test, losses = TESTS[name], contest["losses"]
    rival = min(losses[label] for label in test.rivals)
    return max(losses[label] for label in test.advised) / rival if rival else None


def _score(measured: Record, name: str) -> str:
    found = outcomes(measured, name)
    won, lost = f"won {where(found, True)}", f"lost {where(found, False)}"
    if all(result for _, result in found):
        return won
    if lost == "lost in none":
        return f"{won}, and never lost"
    if "contests" in won:
        lost = lost.removesuffix(f" of the {len(found)} contests")
    return f"{won}, and {lost}"


def _bolder(measured: Record) -> str:
    ratios: dict[int, list[Any]] = {}
    for contest, _ in outcomes(measured, "still lower c"):
        ratios.setdefault(contest["budget"], []).append(ratio(contest, "still lower c"))
    first, *_, last = (
        f"{min(some):.1f} to {max(some):.1f} times as large after {budget:,} rounds"
        for budget, some in ratios.items()
    )
    return f"{first}, but {last}"


def _longer_race(measured: Record) -> str:
    heat = measured["first heat"]
    last = [each for each in heat if each["budget"] == heat[-1]["budget"]]
    results = [(c["kind"], less(*ends)) for c in last for ends in c["differences"].values()]
    lost = [kind for kind, result in results if result is False]
    trees = f", on {listed([f'the {kind}' for kind in dict.fromkeys(lost)])}" if lost else ""
    return (
        f"When the first heat goes on for {last[0]['budget']:,} rounds, UCT loses {len(lost)} of "
        f"its {len(results)} comparisons with the paper's three safer policies{trees}."
    )


def _start(measured: Record) -> str:
    found = [
        each for name in TESTS if name.startswith("start") for each in outcomes(measured, name)
    ]
    last = max(each["budget"] for each, _ in found)
    short = [(each, result) for each, result in found if each["budget"] < last]
    long = [result for each, result in found if each["budget"] == last]
    return (
        f"With no tuning and up to {max(each['budget'] for each, _ in short):,} rounds, both beat "
        f"the paper's three safer policies {where(short, True)}. At {last:,} rounds they won "
        f"{long.count(True)} of {len(long)} contests and lost {long.count(False)}."
    )


def advice(measured: Record) -> str:
    """The chapter's list. `test_advice.py` holds its fixed words to the record."""

    def typed(label: str, kind: str = "") -> str:
        return call(measured, label, kind, "bats.")

    def score(name: str) -> str:
        return _score(measured, name)

    ahead = [(each, ratio(each, "hidden") < 1) for each, _ in outcomes(measured, "hidden")]
    kl_lost = [per_leaf(each) for each, result in outcomes(measured, "kl") if result is False]
    pieces = {
        "Start with `bats.UCT()` or `bats.PUCT()`, and then try exploring a little less.": (
            f"{_start(measured)} {_longer_race(measured)}\n\n"
            f"   On landscapes, against the usual UCT, {typed('UCT, tuned', 'landscape')} "
            f"{score('lower c')}. Keep the bolder {typed('UCT, 0.5')} for short searches: its mean "
            f"loss was {_bolder(measured)}. Once BAST is tuned too, neither side is ahead "
            f"everywhere: against it, tuned UCT and PUCT {score('tuned')}."
        ),
        "If a good leaf may hide among bad ones, and you have many rounds for each leaf, try "
        f"{typed(*FLAT, 'needle')}.": (
            f"On needles, against tuned UCT and PUCT, it {score('hidden')}. It had the lowest mean "
            f"loss of the three {where(ahead, True)}."
        ),
        "Avoid Flat UCB when there are few rounds for each leaf, and tune it again when the "
        "problem or the number of rounds changes.": (
            f"On landscapes, against tuned Flat UCB, tuned UCT and PUCT {score('few rounds')}. "
            f"And no one factor is always its best. Against the tiny factor that suits Deep Sea, "
            f"{typed(*FLAT, 'landscape')} {score('retune')}."
        ),
        f"If you know how smooth a large tree is, prefer {typed(*BAST, 'landscape')} to "
        "Flat UCB.": (
            "Here `delta` is that smoothness: `bats.examples.spreads(tree)`. On landscapes, "
            f"against tuned Flat UCB, it {score('smooth')}. But BAST can get stuck if you "
            "overrate the smoothness (Exercise 2)."
        ),
        'If you need the guarantee, leave the factor at 1 and pass `interval="hoeffding"`. Choose '
        '`interval="kl"` if the best leaf pays nearly 1 and you have many rounds for each leaf.': (
            "Hoeffding's interval is half as wide as the paper's, and keeps the guarantee. On "
            f"landscapes, against the paper's interval, BAST with Hoeffding's "
            f"{score('hoeffding')}. "
            "Where the best leaf pays 0.95, and against both of those, BAST with the KL interval "
            f"{score('kl')}, none of which had more than {max(kl_lost):,.0f} rounds for each leaf."
        ),
        f"In a board game, avoid Modified UCT, and try UCT, PUCT or {typed('BAST, 0.25')}.": (
            "Here `delta` is a list with a 1 for each move, which tells BAST nothing. On random "
            f"games, against Modified UCT, UCT and PUCT {score('game, modified')}. The rest of "
            "this advice has little support, because in most contests the best rival never went "
            f"wrong either. Against all three safer policies, UCT and PUCT {score('game')}. "
            f"Against BAST with a factor of 1, this BAST {score('game, BAST')}."
        ),
        "If every step towards the prize costs something, and you can try every leaf, use "
        f"{typed(*FLAT, 'sea')} or {typed(*BAST, 'sea')}.": (
            f"In Deep Sea, against tuned UCT and PUCT, they {score('costly')}. Factors this small "
            "are safe only because its rewards have no noise."
        ),
    }
    return "\n\n".join(f"1. **{piece}**\n\n   {evidence}" for piece, evidence in pieces.items())


def _table(measured: Record, section: str) -> str:
    rows = []
    for name, test in TESTS.items():
        if test.section != section:
            continue
        found, marks = outcomes(measured, name), {}
        for contest, result in found:
            marks[contest["budget"]] = marks.get(contest["budget"], "") + MARKS[result]
        ratios = [r for contest, _ in found if (r := ratio(contest, name)) is not None]
        advised, rivals = (
            listed([call(measured, label, test.kind) for label in labels])
            for labels in (test.advised, test.rivals)
        )
        span = f"{min(ratios):.2f} to {max(ratios):.2f}" if ratios else "none"
        rows.append([f"{KINDS[test.kind]}: {advised} against {rivals}", *marks.values(), span])
    budgets = [f"10<sup>{len(str(budget)) - 1}</sup>" for budget in marks]
    return table(["Contests, by their rounds", *budgets, "Ratio"], rows)


def _first_heat(measured: Record) -> str:
    heat = measured["first heat"]
    rows = [
        [each["kind"].capitalize(), *(f"{loss:.3f}" for loss in each["losses"].values())]
        for each in heat
        if each["budget"] == heat[-1]["budget"]
    ]
    losses = table([f"Loss at depth {heat[0]['depth']}", *heat[0]["losses"]], rows)
    return f"{_longer_race(measured)}\n\n{losses}"


def _method(measured: Record) -> str:
    grid, contests = measured["grid"], measured["contests"]
    games = {c["budget"]: c["runs"] for c in contests if c["kind"] == "game"}
    tuned = [
        [KINDS[kind], *(f"{values[name]:g}" for name in (*USUAL, "Flat UCB", "BAST"))]
        for kind, values in measured["tuned"].items()
    ]
    return (
        f"Every tuned policy tries the same {len(grid)} values of `c` or `width`, from {grid[0]:g} "
        f"to {grid[-1]:g}, on {measured['practice']} practice problems at each depth. Only the "
        f"best {measured['finalists']} values go on to the largest budget. The one with the least "
        "loss, as a geometric mean over all depths and budgets, is kept for that kind of "
        "problem:\n\n"
        + table(
            ["Tuned on", "UCT's `c`", "PUCT's `c`", "Flat UCB's `width`", "BAST's `width`"], tuned
        )
        + f"\n\nA contest then has {contests[0]['runs']} other problems, with one run of each "
        f"policy on each. A contest of games has from {min(games.values())} to "
        f"{max(games.values())}, and fewest at the largest budget. These figures are from "
        f"{measured['date']}."
    )


def blocks(measured: Record) -> dict[str, str]:
    """What the page says of a record."""
    depths = listed([*map(str, sorted({each["depth"] for each in measured["contests"]}))])
    sections = {test.section: _table(measured, test.section) for test in TESTS.values()}
    return sections | {
        "depths": f"Each cell of a table has a mark for each depth: {depths}, in that order.",
        "first heat": _first_heat(measured),
        "method": _method(measured),
    }


def write() -> None:
    """Bring the page and the chapter's list up to date with the record."""
    measured, notebook = json.loads(RECORD.read_bytes()), json.loads(CHAPTER.read_bytes())
    fill(PAGE, blocks(measured))
    (cell,) = (each for each in notebook["cells"] if each["id"] == "advice")
    cell["source"] = advice(measured).splitlines(keepends=True)
    write_json(CHAPTER, notebook)
