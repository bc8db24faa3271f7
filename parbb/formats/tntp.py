"""Road networks and their trips, in the format of Transportation Networks for Research."""

import logging
import math
import re
from collections.abc import Iterator
from itertools import chain, islice
from numbers import Real

import numpy as np

from parbb.errors import InputError
from parbb.formats.numerals import decimal_mark, plain_number
from parbb.formats.text import FilePath, Source, read_source
from parbb.formats.tntp_columns import COLUMNS, NEEDED, column_places
from parbb.numbers import NumberError, parse_float, quoted
from parbb.traffic.network import LinkError, Network

_log = logging.getLogger(__name__)
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_TAG = re.compile(r"<([^<>]*)>(.*)")
_ORIGIN = re.compile(r"origin(.*)", re.IGNORECASE)
_ENTRY = re.compile(r"([^\s:;]+)\s*:\s*([^\s:;]+)[\s;]*")
_SPACED_CELL = re.compile(r"\t([1-9][0-9]{0,2}(?: [0-9]{3})+(?:[.,][0-9]*)?)(?:\t|$)")


def read_network(
    net: FilePath,
    trips: FilePath,
    *,
    toll_weight: float | None = None,
    distance_weight: float | None = None,
    encoding: str | None = None,
) -> Network:
    """Read a TNTP file of links and one of trips.

    A link's fixed cost is `toll_weight` times its toll plus `distance_weight` times its length.
    By default they are the file's <TOLL FACTOR> and <DISTANCE FACTOR>, or else 0.

    Raises:
        InputError: A file is missing or malformed. The message names the line.
    """
    roads = _File(read_source(net), encoding)
    lines, links, (capacity, length, time, b, power, _, toll) = _read_links(roads)
    nodes = {node for link in links for node in link}
    first_thru_node = roads.declared("FIRST THRU NODE") or 0
    with np.errstate(over="ignore", invalid="ignore"):
        fixed_cost = _weight(toll_weight, roads, "TOLL") * toll
        fixed_cost += _weight(distance_weight, roads, "DISTANCE") * length
    demand = _read_trips(_File(read_source(trips), encoding), nodes)
    try:
        return Network(
            links,
            demand,
            free_flow_time=time,
            capacity=capacity,
            b=b,
            power=power,
            fixed_cost=fixed_cost,
            centroids=[node for node in nodes if node < first_thru_node],
        )
    except LinkError as error:
        raise roads.source.error(error.cause, line=lines[error.link]) from None


class _File:
    """The metadata of a TNTP file, and its numbered `rows` without comments."""

    def __init__(self, source: Source, encoding: str | None) -> None:
        self.source = source
        self._metadata: dict[str, tuple[int, str]] = {}
        self._comma_is_decimal = False
        self._doubtful_comma: tuple[int, str] | None = None
        self._text = source.text(encoding)
        self.rows = self._after_metadata(_content(self._text))

    def lines_above(self, line: int) -> Iterator[tuple[int, str]]:
        """The numbered lines before this one, comments included and tags left out."""
        for number, match in enumerate(islice(_LINE.finditer(self._text), line - 1), 1):
            yield number, _TAG.sub(r"\2", match[0])

    def _after_metadata(self, rows: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str]]:
        for line, text in rows:
            if tag := _TAG.fullmatch(text):
                key = " ".join(tag[1].upper().split())
                if key == "END OF METADATA":
                    break
                self._metadata[key] = line, tag[2].strip(" \t;")
            elif text[0].isdigit() or _ORIGIN.match(text):
                return chain([(line, text)], rows)
            # Any other text up here is a title.
        return rows

    def declared(self, key: str) -> float | None:
        line, text = self._metadata.get(key, (0, ""))
        return self.number(text, line, f"<{key}>") if text else None

    def number(self, text: str, line: int, what: str) -> float:
        plain = text
        try:
            if "," in text:
                mark = decimal_mark([text], doubt_points=False)
                if isinstance(mark, tuple):
                    self._doubtful_comma, mark = self._doubtful_comma or (line, text), ","
                else:
                    self._comma_is_decimal |= mark == ","
                plain = plain_number(text, mark)
            return parse_float(plain)
        except NumberError:
            cause = f"{quoted(text)} is not a finite number, as {what} must be"
            raise self.source.error(cause, line=line) from None

    def node(self, text: str, line: int, what: str) -> int:
        value = self.number(text, line, what)
        if not (value.is_integer() and 0 <= value < 2**53):
            cause = f"{quoted(text)} is not the number of a node, as {what} must be"
            raise self.source.error(cause, line=line)
        return int(value)

    def settle_commas(self) -> None:
        """Only the whole file can tell whether 1,500 is one and a half."""
        if self._doubtful_comma and not self._comma_is_decimal:
            line, text = self._doubtful_comma
            cause = f"the comma in {text} may mark decimals or thousands. Use a point, or nothing"
            raise self.source.error(cause, line=line)


def _content(text: str) -> Iterator[tuple[int, str]]:
    for line, match in enumerate(_LINE.finditer(text), 1):
        # A spreadsheet quotes cells and pads rows with separators.
        if row := match[0].partition("~")[0].replace('"', "").strip().strip("; \t"):
            yield line, row


def _weight(given: object, file: _File, name: str) -> float:
    weight = (file.declared(f"{name} FACTOR") or 0.0) if given is None else given
    if not isinstance(weight, Real) or not 0 <= float(weight) < math.inf:
        raise InputError(f"The {name.lower()} weight must be a number, 0 or more, not {weight!r}.")
    return float(weight)


def _read_links(file: _File) -> tuple[list[int], list[tuple[int, int]], np.ndarray]:
    """Each link's line, its two ends, and the columns from capacity to toll."""
    links: list[tuple[int, int]] = []
    places: dict[str, int] = {}
    lines, values, width = [], [], 0
    for line, text in file.rows:
        if not links and text[0].isalpha() and not _ORIGIN.match(text):
            continue  # the column names, without their "~"
        fields = _link_fields(file, line, text, width)
        width = len(fields)
        places = places or column_places(file.source, file.lines_above(line), width)
        tail, head = (file.node(fields[places[end]], line, f"the {end}") for end in COLUMNS[:2])
        lines.append(line)
        links.append((tail, head))
        values.append(
            [
                file.number(fields[places[name]], line, f"the {name}") if name in places else 0.0
                for name in COLUMNS[2:-1]
            ]
        )
    if not links:
        raise file.source.error("there are no links")
    declared = file.declared("NUMBER OF LINKS")
    if declared not in (None, len(links)):
        raise file.source.error(
            f"<NUMBER OF LINKS> is {declared:.10g}, but the rows count {len(links)}. "
            "Correct it, or restore the rows"
        )
    file.settle_commas()
    return lines, links, np.array(values).T


def _link_fields(file: _File, line: int, text: str, width: int) -> list[str]:
    fields = text.replace(";", " ").split(maxsplit=100)
    if _ORIGIN.match(text):
        cause = "these are trips, where links are needed. Name the network's file first"
    elif len(fields) < NEEDED:
        cause = f"a link needs {', '.join(COLUMNS[:NEEDED])}, but this is {quoted(text)}"
    elif text.count("\t") >= NEEDED - 1 and (spaced := _SPACED_CELL.search(text)):
        # Read as two numbers on every row, it would shift the columns unnoticed.
        cause = f"{quoted(spaced[1])} may be one number or two. Remove the space, or make it a tab"
    elif width not in (0, len(fields)):
        cause = f"{len(fields)} fields where the rows above have {width}"
    else:
        return fields
    raise file.source.error(cause, line=line)


def _read_trips(file: _File, nodes: set[int]) -> dict[tuple[int, int], float]:
    demand: dict[tuple[int, int], float] = {}
    for line, pair, amount in _trip_entries(file):
        origin, destination = pair
        if pair in demand:
            cause = f"the trips from {origin} to {destination} are given a second time"
        elif amount < 0:
            cause = f"the trips from {origin} to {destination} are negative"
        elif amount and origin != destination and not nodes.issuperset(pair):
            absent = destination if origin in nodes else origin
            cause = f"there are trips from {origin} to {destination}, but {absent} is on no link"
        else:
            demand[pair] = amount
            continue
        raise file.source.error(cause, line=line)
    if not demand:
        raise file.source.error('there are no trips. They look like "Origin 1", then "2 : 100.0;"')
    declared, total = file.declared("TOTAL OD FLOW"), sum(demand.values())
    file.settle_commas()
    if declared is not None and not math.isclose(declared, total, rel_tol=1e-4):
        message = "%s: <TOTAL OD FLOW> is %.10g, but the trips add up to %.10g. Is it cut short?"
        _log.warning(message, file.source.name, declared, total)
    return demand


def _trip_entries(file: _File) -> Iterator[tuple[int, tuple[int, int], float]]:
    origin = None
    for line, text in file.rows:
        if heading := _ORIGIN.fullmatch(text):
            origin = file.node(heading[1].strip(" \t;:"), line, "an origin")
            continue
        if origin is None:
            cause = f'{quoted(text)} stands where "Origin" and a node are needed'
            raise file.source.error(cause, line=line)
        position = 0
        while position < len(text):
            if not (entry := _ENTRY.match(text, position)):
                cause = f'{quoted(text[position:])} is not of the form "destination : trips;"'
                raise file.source.error(cause, line=line)
            destination = file.node(entry[1], line, "a destination")
            yield line, (origin, destination), file.number(entry[2], line, "the trips")
            position = entry.end()
