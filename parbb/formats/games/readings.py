"""The rule for a file that can be read in several ways: take a reading only if it is clearly best.

A reader is ordinary code that calls `Trial.choose` wherever the file leaves something open, and
gives each answer a doubt. `best_reading` runs it again with the other answers, and takes a reading
only if it is the one game that has no doubt at all. So a typing slip is reported, and is never
explained away by some far-fetched layout.
"""

import heapq
import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from parbb.errors import InputError
from parbb.formats.games.options import IMPLY_A_TABLE, LAYOUT_TOPICS, MEANINGS, Hints
from parbb.formats.text import Source
from parbb.games.convert import Payoffs, negated
from parbb.numbers import short_text

ODD = 1
"""The doubt of a reading that loses, but that the user is told of."""
UNLIKELY = 2
"""The doubt of one that is offered if nothing fits, and of the view that the file has a mistake."""
ABSURD = 5

LONE_MATRIX = (
    "it holds one matrix, and a game needs two. "
    "Name a second file with the column player's payoffs, or add --zero-sum"
)
NOT_ZERO_SUM = "it holds payoffs for both players that do not cancel. Drop --zero-sum"
WHOLE_GAME = "it holds a whole game, so name no other file beside it"

_log = logging.getLogger(__name__)
_LARGE_BYTES = 2**16
_MOST_SHOWN = 6
_EXCERPT = 4


@dataclass
class Trial:
    """One run of a reader, and what came of it."""

    hints: Hints
    script: dict[str, str]
    """Answers to give. On other topics it takes the least doubtful."""
    answers: dict[str, str] = field(default_factory=dict)
    doubts: dict[str, int] = field(default_factory=dict)
    questions: dict[str, str] = field(default_factory=dict)
    others: list[tuple[int, list[tuple[str, str]]]] = field(default_factory=list)
    """The answers not taken: the least doubt that each can end with, and its script."""
    notes: list[str] = field(default_factory=list)
    """Warnings to give if this reading is taken."""
    matrices: list[Payoffs] = field(default_factory=list)
    mistake: InputError | None = None

    @property
    def doubt(self) -> int:
        return sum(self.doubts.values()) + UNLIKELY * bool(self.mistake)

    def choose(self, topic: str, doubts: Mapping[str, int], question: object = "") -> str:
        """An answer to go on with. `question` says what is open, and where, for a refusal."""
        if topic in self.hints.answers:
            return self.hints.answers[topic]
        best, *rest = sorted(doubts, key=doubts.__getitem__)
        if not rest and not doubts[best]:
            return best
        # One flag answers a topic for both matrices, so a trial gives it one answer too.
        answer = self.answers.get(topic) or self.script.get(topic)
        if answer is None:
            answer, so_far = best, list(self.answers.items())
            self.others += [(self.doubt + doubts[a], [*so_far, (topic, a)]) for a in rest]
        self.answers[topic] = answer
        self.doubts[topic] = max(self.doubts.get(topic, 0), doubts.get(answer, ABSURD))
        self.questions.setdefault(topic, str(question))
        return answer


Reader = Callable[[Trial], list[Payoffs]]


def best_reading(source: Source, hints: Hints, read: Reader) -> list[Payoffs]:
    """The matrices of the reading that is clearly best, or an error that shows the readings."""
    best, *rivals = readings = _collect(source, hints, read)
    if best.doubt or (rivals and not rivals[0].doubt):
        raise _refusal(source, readings)
    for note in dict.fromkeys(best.notes):
        _log.warning("%s", note)
    for rival in rivals[:1]:
        topics = _open_topics([best, rival])
        words = _meaning(best, topics), _meaning(rival, topics), _flags(rival, topics)
        _log.warning("%s is read with %s. For %s, add %s.", source.name, *words)
    return best.matrices


def _collect(source: Source, hints: Hints, read: Reader) -> list[Trial]:
    """The best reading and the different ones that come near it, by rising doubt."""
    found: list[Trial] = []
    waiting: list[tuple[int, list[tuple[str, str]]]] = [(0, [])]
    bound = ABSURD
    # A large file is not converted over and over for the sake of a longer message.
    patience = ODD if len(source.data) > _LARGE_BYTES else ABSURD
    while waiting and waiting[0][0] <= min(bound, patience):
        found.append(trial := _run(source, Trial(hints, dict(heapq.heappop(waiting)[1])), read))
        for other in trial.others:
            heapq.heappush(waiting, other)
        least = min(each.doubt for each in found)
        bound = least + (least < UNLIKELY)
    found = sorted((each for each in found if each.doubt <= bound), key=lambda each: each.doubt)
    games = [[matrix.rows for matrix in each.matrices] for each in found]
    return [each for k, each in enumerate(found) if games[k] not in games[:k]]


def _run(source: Source, trial: Trial, read: Reader) -> Trial:
    try:
        first, *second = matrices = read(trial)
        if second and trial.hints.two_files:
            raise source.error(WHOLE_GAME)
        if second and trial.hints.zero_sum and second[0].rows != negated(first.rows):
            raise source.error(NOT_ZERO_SUM)
        if not second and not trial.hints.one_matrix:
            trial.doubts["zero-sum"] = UNLIKELY
            trial.questions["zero-sum"] = str(source.error(LONE_MATRIX))
        trial.matrices = matrices
    except InputError as mistake:
        trial.mistake = mistake
    return trial


def _refusal(source: Source, readings: list[Trial]) -> InputError:
    mistake = next((each.mistake for each in readings if each.mistake), None)
    games = [each for each in readings if not each.mistake]
    games = sorted(games, key=lambda game: game.answers.get("layout") != "stacked")[:_MOST_SHOWN]
    if mistake and not games:
        return mistake
    topics = _open_topics(readings)
    if mistake:
        lines = [str(mistake), "If the file is right, add the flags of the reading that you mean:"]
    else:
        is_lone = all(len(game.matrices) == 1 for game in games)
        order = ["zero-sum"] * is_lone + sorted(topics, key=lambda topic: topic == "format")
        asked = filter(None, (game.questions.get(topic) for topic in order for game in games))
        cause = next(asked, str(source.error("it can be read in more than one way")))
        lines = [cause, "Add the flags of the reading that you mean:"]
    for game in games:
        kind = "game" if len(game.matrices) == 2 else "matrix"
        meaning = _meaning(game, topics)
        shape = "{}x{}".format(*game.matrices[0].shape)
        lines.append(f"  {_flags(game, topics)}")
        lines.append(f"      a {shape} {kind}{meaning and ', with '}{meaning}")
        lines.append("      " + ", ".join(map(_excerpt, "AB", game.matrices)))
    return InputError("\n".join(lines))


def _open_topics(readings: list[Trial]) -> list[str]:
    """Those on which the readings differ, and those that one needs the user's word for."""
    return [
        topic
        for topic in MEANINGS
        if len({each.answers[topic] for each in readings if topic in each.answers}) > 1
        or any(each.doubts.get(topic) for each in readings if not each.mistake)
    ]


def _said(reading: Trial, topics: list[str]) -> dict[str, str]:
    answers = {topic: answer for topic, answer in reading.answers.items() if topic in topics}
    if answers.get("format") == "table" and answers.keys() & IMPLY_A_TABLE:
        del answers["format"]
    return answers


def _flags(reading: Trial, topics: list[str]) -> str:
    answers = _said(reading, topics)
    flags = ["--zero-sum"] if "zero-sum" in reading.doubts else []
    if words := [answer for topic, answer in answers.items() if topic in LAYOUT_TOPICS]:
        flags.append(f"--layout {','.join(words)}")
    return " ".join(flags + [f"--{t} {a}" for t, a in answers.items() if t not in LAYOUT_TOPICS])


def _meaning(reading: Trial, topics: list[str]) -> str:
    return " and ".join(MEANINGS[topic][word] for topic, word in _said(reading, topics).items())


def _excerpt(letter: str, matrix: Payoffs) -> str:
    """The top left corner, as "A = [3 1; 0 2]"."""
    m, n = matrix.shape
    rows = [
        " ".join(map(short_text, row[:_EXCERPT])) + " ..." * (n > _EXCERPT)
        for row in matrix.rows[:_EXCERPT]
    ]
    return f"{letter} = [{'; '.join(rows + ['...'] * (m > _EXCERPT))}]"
