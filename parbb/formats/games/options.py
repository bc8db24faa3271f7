"""What the user may say about a game's files, where they do not say it themselves."""

from dataclasses import dataclass, field

from parbb.errors import InputError

DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " ", "bar": "|"}
DECIMALS = {"point": ".", "comma": ","}

MEANINGS = {
    "delimiter": {name: f"{name}s between cells" for name in DELIMITERS},
    "format": {"lrsnash": "the first two numbers as the size", "table": "no line for the size"},
    "layout": {
        "matrix": "one payoff to a cell",
        "pairs": "two payoffs to a cell",
        "stacked": "one matrix below the other",
        "beside": "one matrix beside the other",
        "split-columns": "two columns to a strategy",
        "list": "a line for each pair of strategies",
    },
    "names": {
        "none": "no names",
        "rows": "names in the first column",
        "columns": "names in the first row",
        "both": "names in the first row and column",
    },
    "margins": {"margins": "the margins left out", "no-margins": "the margins as strategies"},
    "order": {
        "row-first": "the row player's payoffs first",
        "column-first": "the column player's payoffs first",
    },
    "orientation": {
        "aligned": "the same rows in both matrices",
        "transposed": "the column player's strategies as the rows of its matrix",
    },
    "decimal": {"point": "decimal points", "comma": "decimal commas"},
}
"""Every question that a table can leave open, with its answers and what each means."""
LAYOUT_TOPICS = ("format", "layout", "margins", "order", "orientation")
"""The questions that --layout answers. Each of the others has a flag of its own name."""
IMPLY_A_TABLE = {"layout", "names", "delimiter"}

_SPELLINGS = {
    "delimiter": {mark: name for name, mark in DELIMITERS.items()} | {"\\t": "tab"},
    "decimal": {mark: name for name, mark in DECIMALS.items()},
}


@dataclass(frozen=True)
class Hints:
    """The user's flags."""

    zero_sum: bool = False
    two_files: bool = False
    encoding: str | None = None
    sheet: str | None = None
    answers: dict[str, str] = field(default_factory=dict)
    """By the topics of `MEANINGS`."""

    @property
    def one_matrix(self) -> bool:
        """Whether a file is expected to hold a single player's payoffs."""
        return self.zero_sum or self.two_files


def answers_of(
    layout: str | None, decimal: str | None, delimiter: str | None, names: str | None
) -> dict[str, str]:
    """What the flags say on each topic."""
    answers = {}
    for topic, given in (("decimal", decimal), ("delimiter", delimiter), ("names", names)):
        if given is not None:
            word = str(given).lower()
            answers[topic] = _SPELLINGS.get(topic, {}).get(word, word)
            if answers[topic] not in MEANINGS[topic]:
                raise InputError(f"--{topic} {given}: choose one of {', '.join(MEANINGS[topic])}.")
    topics = {word: topic for topic in LAYOUT_TOPICS for word in MEANINGS[topic]}
    for word in str(layout or "").lower().replace(",", " ").split():
        if word not in topics:
            raise InputError(f"--layout {word}: choose among {', '.join(topics)}.")
        if (earlier := answers.setdefault(topics[word], word)) != word:
            raise InputError(f"--layout {earlier},{word}: choose one of the two.")
    if answers.keys() & IMPLY_A_TABLE:
        answers.setdefault("format", "table")
    return answers
