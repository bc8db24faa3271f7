"""The MPS format, free or fixed, with SOS, indicators and semi-continuous bounds."""

import logging
import re
from collections.abc import Callable
from math import inf, isclose

from parbb.errors import InputError
from parbb.formats.models.conventions import EMPTY_SET, LAZY_LEVELS, is_number, parse_bound, sides
from parbb.formats.models.follower_file import NamedRows
from parbb.formats.models.mps_sets import SetSection
from parbb.formats.text import Source
from parbb.models.reformulate.formulation import Formulation
from parbb.models.reformulate.linear import Linear, Products, Row, Terms, product_of
from parbb.numbers import parse_float, quoted

_log = logging.getLogger(__name__)
_QUADRATIC = ("QUADOBJ", "QMATRIX", "QSECTION")
_UNSUPPORTED = {
    "QCMATRIX": "quadratic constraints",
    "CSECTION": "cones",
    "GENCONS": "general constraints",
    "PWLOBJ": "a piecewise-linear objective",
}
_RELATIONS = {"L": "<=", "G": ">=", "E": "=", "N": ""}
_SENSES = {"MIN": False, "MINIMIZE": False, "MAX": True, "MAXIMIZE": True}
_LAZY_SECTIONS = ("LAZYCONS", "USERCUTS")
_WITHOUT_VALUE = ("FR", "MI", "PL", "BV")
_FIXED_FIELDS = [slice(*span) for span in [(1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61)]]
_FIXED_GAPS = (0, 3, 12, 13, 22, 23, 36, 37, 38, 47, 48)
# PuLP states its sense only in this comment.
_SENSE_COMMENT = re.compile(r"\*SENSE:(Maximize|Minimize)")


def parse_mps(source: Source, encoding: str | None = None) -> tuple[Formulation, NamedRows]:
    """The model, and its rows as the file lists them."""
    lines = source.text(encoding).split("\n")
    try:
        return _MpsReader(source).read(lines, str.split)
    except InputError as error:
        # Only the fixed layout allows spaces within names.
        try:
            return _MpsReader(source).read(lines, _fixed_fields)
        except InputError:
            raise error from None


def _fixed_fields(line: str) -> list[str]:
    if (
        not line[0].isspace()
        or line[61:].strip()
        or any(line[k : k + 1].strip() for k in _FIXED_GAPS)
    ):
        return line.split()
    return [field for span in _FIXED_FIELDS if (field := line[span].strip())]


class _MpsReader:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._model = Formulation()
        self._line = 0
        self._section = ""
        self._objective = ""
        self._relations: dict[str, str] = {}
        self._terms: dict[str, Terms] = {}
        self._values: dict[str, dict[str, float]] = {"RHS": {}, "RANGES": {}}
        self._set_names: dict[str, str] = {}
        self._within_integers = False
        self._with_lower: set[int] = set()
        self._with_bounds: set[int] = set()
        self._indent = 0
        self._sets = SetSection(self._model.columns)
        self._indicators: dict[str, tuple[int, int, float]] = {}
        """By row: the line, the column and its value."""
        self._hessian: dict[tuple[int, int], tuple[float, int]] = {}
        """The entries as they are listed, each with its line."""
        self._is_whole_hessian = False
        self._entry_readers: dict[str, Callable[[list[str]], None]] = {
            "NAME": self._unknown,
            "OBJSENSE": self._sense,
            "OBJNAME": self._objective_name,
            **dict.fromkeys(("ROWS", *_LAZY_SECTIONS), self._row),
            "COLUMNS": self._coefficients,
            **dict.fromkeys(("RHS", "RANGES"), self._row_values),
            "BOUNDS": self._bound,
            **dict.fromkeys(("SOS", "SETS"), self._set_entry),
            "INDICATORS": self._indicator,
            **dict.fromkeys(_QUADRATIC, self._hessian_entry),
            "ENDATA": self._after_end,
        }

    def read(
        self, lines: list[str], split: Callable[[str], list[str]]
    ) -> tuple[Formulation, NamedRows]:
        try:
            for number, line in enumerate(lines, 1):
                self._line, self._indent = number, len(line) - len(line.lstrip())
                if line.lstrip().startswith("*") and not self._is_starred_entry(line):
                    if stated := _SENSE_COMMENT.match(line):
                        self._sense([stated[1]])
                elif line.strip():
                    self._read_line(split(line), indented=line[0].isspace())
            if self._section != "ENDATA":
                raise InputError("the file has no ENDATA, so it may be cut short. If not, add it")
            return self._finish()
        except InputError as error:
            raise self._source.error(str(error), line=self._line) from None

    def _is_starred_entry(self, line: str) -> bool:
        """A comment has its * in the first column. An indented one passes if it fits no entry."""
        first, *_ = fields = line.split()
        readings = [fields, _fixed_fields(line)] if first.strip("*") else [fields]
        if not self._indent or not any(map(self._fits_section, readings)):
            return False
        known = (self._model.columns, self._relations, ("",))
        if first not in self._model.columns and any(first[1:] in names for names in known):
            message = "%s, line %d: %s is read as a name. A comment has its * in the first column."
            _log.warning(message, self._source.name, self._line, quoted(first))
        return True

    def _fits_section(self, fields: list[str]) -> bool:
        if self._section in ("SOS", "SETS"):
            return self._sets.fits_member(fields)
        if self._section == "OBJNAME":
            return len(fields) == 1 and not self._objective and bool(fields[0].strip("*"))
        if self._section in _QUADRATIC:
            return fields[0] in self._model.columns
        if self._section not in ("COLUMNS", *self._values):
            return False
        if self._section == "COLUMNS" and fields[1:2] == ["'MARKER'"]:
            return True
        entries = fields[len(fields) % 2 :]
        if self._section == "COLUMNS" and len(fields) % 2 == 0:
            return fields[0] in self._model.columns
        pairs = zip(entries[::2], entries[1::2], strict=True)
        return any(row in self._relations and is_number(value) for row, value in pairs)

    def _read_line(self, fields: list[str], *, indented: bool) -> None:
        word = fields[0].upper()
        if word in _LAZY_SECTIONS and self._section in ("ROWS", *_LAZY_SECTIONS):
            fields = fields[:1] if " ".join(fields[1:]) in LAZY_LEVELS else fields
        is_member = self._section in ("SOS", "SETS") and self._sets.fits_member(fields)
        could_head = not indented or not self._section or (len(fields) == 1 and not is_member)
        if could_head and word == "QSECTION" and len(fields) == 2:
            row = self._known_row(fields.pop())
            if row != self._objective:
                raise InputError(f"the row {quoted(row)} is quadratic. Only the objective may be")
        if could_head and word in _UNSUPPORTED:
            raise InputError(f"the section {word} is not supported: it holds {_UNSUPPORTED[word]}")
        is_heading = len(fields) == 1 or word == "NAME" or word.startswith("OBJ")
        is_heading = is_heading and (word != "NAME" or not self._section)
        if could_head and is_heading and word in self._entry_readers and self._section != "ENDATA":
            self._section = word
            if word == "NAME":
                self._model.title = " ".join(fields[1:])
            elif fields[1:]:
                self._entry_readers[word](fields[1:])
            return
        try:
            self._entry_readers.get(self._section, self._unknown)(fields)
        except InputError:
            if not indented and len(fields) == 1 and self._section != "ENDATA":
                self._unknown(fields)
            raise

    def _unknown(self, fields: list[str]) -> None:
        raise InputError(f"{quoted(fields[0])} is not a known section of an MPS file")

    def _after_end(self, fields: list[str]) -> None:
        raise InputError(f"{quoted(fields[0])} comes after ENDATA, and would be ignored")

    def _sense(self, fields: list[str]) -> None:
        if len(fields) != 1 or fields[0].upper() not in _SENSES:
            raise InputError(f"the sense must be MIN or MAX, not {quoted(' '.join(fields))}")
        self._model.maximize = _SENSES[fields[0].upper()]

    def _objective_name(self, fields: list[str]) -> None:
        _expect(fields, (1,), "the objective's name")
        self._objective = fields[0]

    def _row(self, fields: list[str]) -> None:
        kind = fields[0].upper()
        if kind == "N" and len(fields) == 6:
            raise InputError("several objectives with priorities are not supported")
        _expect(fields, (2,), "a row's type and its name")
        name = fields[1]
        if kind not in _RELATIONS:
            raise InputError(f"a row's type is N, L, G or E, not {quoted(fields[0])}")
        if name in self._relations:
            raise InputError(f"there are two rows named {quoted(name)}")
        self._relations[name], self._terms[name] = _RELATIONS[kind], {}
        if kind == "N":
            self._objective = self._objective or name

    def _coefficients(self, fields: list[str]) -> None:
        if "'MARKER'" in fields:
            if fields[-1] not in ("'INTORG'", "'INTEND'"):
                raise InputError(f"the marker {quoted(fields[-1])} is not supported")
            self._within_integers = fields[-1] == "'INTORG'"
            return
        _expect(fields, (3, 5), "a variable, then one or two rows, each with a coefficient")
        column = self._model.columns.get(fields[0])
        if column is None:
            column = self._model.add_column(fields[0])
        if self._within_integers:
            self._model.integers.add(column)
        for row, text in zip(fields[1::2], fields[2::2], strict=True):
            terms = self._terms[self._known_row(row)]
            if column in terms:
                raise InputError(f"{quoted(fields[0])} has two coefficients in {quoted(row)}")
            terms[column] = parse_float(text)

    def _row_values(self, fields: list[str]) -> None:
        _expect(fields, (2, 3, 4, 5), "one or two rows, each with a number")
        if len(fields) % 2:
            self._keep_to_one_set(fields.pop(0))
        values = self._values[self._section]
        for row, text in zip(fields[::2], fields[1::2], strict=True):
            if self._known_row(row) in values:
                raise InputError(f"the row {quoted(row)} is twice in {self._section}")
            is_constant = row == self._objective
            values[row] = value = parse_float(text) if is_constant else parse_bound(text)
            lower, upper = sides(self._relations[row], value)
            if self._section == "RHS" and self._relations[row] and inf in (lower, -upper):
                raise InputError(f"no value can meet the infinite right side of {quoted(row)}")

    def _bound(self, fields: list[str]) -> None:
        _expect(fields, (2, 3, 4), "a bound's type, its set, a variable and a number")
        kind, model = fields.pop(0).upper(), self._model
        optional = kind in (*_WITHOUT_VALUE, "SC")
        if len(fields) == 3 or (optional and len(fields) == 2 and fields[1] in model.columns):
            self._keep_to_one_set(fields.pop(0))
        column = self._known_column(fields[0])
        if len(fields) == 1 and not optional:
            raise InputError(f"the bound of {quoted(fields[0])} has no value")
        value = parse_bound(fields[1]) if fields[1:] else inf
        lower, upper = _bound_sides(kind, value)
        if lower == inf or upper == -inf:
            raise InputError("no value can meet this infinite bound")
        self._with_bounds.add(column)
        if lower is not None:
            model.lower[column] = lower
            self._with_lower.add(column)
        if upper is not None:
            model.upper[column] = upper
        if kind in ("BV", "LI", "UI", "SI"):
            model.integers.add(column)
        if kind in ("SC", "SI"):
            model.semicontinuous.add(column)

    def _set_entry(self, fields: list[str]) -> None:
        self._sets.read(fields, self._line, self._indent)

    def _indicator(self, fields: list[str]) -> None:
        _expect(fields, (4,), "IF, a row, a variable and 0 or 1")
        if fields[0].upper() != "IF":
            raise InputError(f"the indicator type {quoted(fields[0])} is not supported, only IF")
        row = self._known_row(fields[1])
        if row in self._indicators or not self._relations[row]:
            raise InputError(f"the row {quoted(row)} is free, or already has an indicator")
        self._indicators[row] = (self._line, self._known_column(fields[2]), parse_float(fields[3]))

    def _hessian_entry(self, fields: list[str]) -> None:
        _expect(fields, (3, 5), "two variables and a coefficient")
        first = self._known_column(fields[0])
        self._is_whole_hessian = self._section == "QMATRIX"
        for name, text in zip(fields[1::2], fields[2::2], strict=True):
            if (place := (first, self._known_column(name))) in self._hessian:
                raise InputError(f"{quoted(fields[0])} times {quoted(name)} is listed twice")
            self._hessian[place] = parse_float(text), self._line

    def _products(self) -> Products:
        """Of x'Hx / 2. QMATRIX lists both triangles of H, and the other sections list one."""
        products: Products = {}
        for (i, j), (value, line) in self._hessian.items():
            mirror, self._line = self._hessian.get((j, i), (0.0, 0))[0], line
            names = f"{quoted(self._model.names[i])} times {quoted(self._model.names[j])}"
            if self._is_whole_hessian and not isclose(mirror, value):
                raise InputError(
                    f"QMATRIX must be symmetric, but {names} differs from its mirror image. "
                    "For one triangle, name the section QUADOBJ"
                )
            if not self._is_whole_hessian and i != j and mirror and value:
                raise InputError(
                    f"{names} is listed in both orders, but this section holds one triangle. "
                    "For both, name it QMATRIX"
                )
            if value:
                products[product_of(i, j)] = value / 2 if i == j else value
        return products

    def _keep_to_one_set(self, name: str) -> None:
        first = self._set_names.setdefault(self._section, name)
        if name != first:
            raise InputError(
                f"{self._section} holds two sets, {quoted(first)} and {quoted(name)}. Keep one"
            )

    def _known_row(self, name: str) -> str:
        if name not in self._relations:
            raise InputError(f"the row {quoted(name)} is not in ROWS")
        return name

    def _known_column(self, name: str) -> int:
        if name not in self._model.columns:
            raise InputError(f"the variable {quoted(name)} is not in COLUMNS")
        return self._model.columns[name]

    def _finish(self) -> tuple[Formulation, NamedRows]:
        model = self._model
        listed: NamedRows = []
        self._apply_default_bounds()
        if self._objective:
            constant = 0.0 - self._values["RHS"].get(self._known_row(self._objective), 0.0)
            model.objective = Linear(self._nonzero_terms(self._objective), constant)
        model.products = self._products()
        for name, relation in self._relations.items():
            if name in self._indicators:
                self._line, column, value = self._indicators[name]
                model.add_indicator(column, value, self._whole_row(name))
                listed.append((name, None))
            elif relation:
                listed.append((name, len(model.rows)))
                model.rows.append(self._whole_row(name))
        for each in self._sets.sets:
            self._line = each.line
            if not each.members:
                raise InputError(EMPTY_SET)
            model.add_ordered_set(each.members, each.width)
        return model, listed

    def _apply_default_bounds(self) -> None:
        model = self._model
        for column in model.integers - self._with_bounds:
            model.upper[column] = 1.0
        freed = [k for k in sorted(self._with_bounds - self._with_lower) if model.upper[k] < 0]
        for column in freed:
            model.lower[column] = -inf
        if freed:
            _log.warning(
                "%s: %s has a negative upper bound and no lower one, so it is unbounded below.",
                self._source.name,
                quoted(model.names[freed[0]]),
            )

    def _nonzero_terms(self, row: str) -> Terms:
        return {column: a for column, a in self._terms[row].items() if a}

    def _whole_row(self, name: str) -> Row:
        relation, side = self._relations[name], self._values["RHS"].get(name, 0.0)
        lower, upper = sides(relation, side)
        span = self._values["RANGES"].get(name)
        if span is not None and abs(side) < inf:
            downward = relation == "<=" or (relation == "=" and span < 0)
            lower, upper = (side - abs(span), side) if downward else (side, side + abs(span))
        return Row(self._nonzero_terms(name), lower, upper)


def _bound_sides(kind: str, value: float) -> tuple[float | None, float | None]:
    """The lower and upper bounds that an entry sets. None leaves one as it is."""
    meanings: dict[str, tuple[float | None, float | None]] = {
        "LO": (value, None),
        "LI": (value, None),
        "UP": (None, value),
        "UI": (None, value),
        "SC": (None, value or inf),
        "SI": (None, value or inf),
        "FX": (value, value),
        "FR": (-inf, inf),
        "MI": (-inf, None),
        "PL": (None, inf),
        "BV": (0.0, 1.0),
    }
    if kind not in meanings:
        raise InputError(f"{quoted(kind)} is not a known type of bound")
    return meanings[kind]


def _expect(fields: list[str], counts: tuple[int, ...], wanted: str) -> None:
    if len(fields) not in counts:
        raise InputError(f"expected {wanted}, but found {quoted(' '.join(fields))}")
