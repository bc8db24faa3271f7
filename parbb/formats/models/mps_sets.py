"""The SOS section of an MPS file, whose headers and members can look alike."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from parbb.errors import InputError
from parbb.formats.models.conventions import SET_WIDTHS, is_number
from parbb.numbers import parse_float, quoted


@dataclass
class ListedSet:
    line: int
    width: int
    name: str
    members: list[tuple[int, float]] = field(default_factory=list)
    label: str = ""
    """What its members call it, where that is not its name."""


class SetSection:
    """A header is `S1 [SOS] [name [priority]]`, and a member `[set] variable [weight]`."""

    def __init__(self, columns: Mapping[str, int]) -> None:
        self.sets: list[ListedSet] = []
        self._columns = columns
        self._named: dict[str, ListedSet] = {}
        self._header_indents: set[int] = set()
        self._member_indents: set[int] = set()

    def read(self, fields: list[str], line: int, indent: int) -> None:
        if fields[0].upper() in SET_WIDTHS and not self._is_member(fields, indent):
            self._header_indents.add(indent)
            words = fields[2:] if fields[2:] and fields[1].upper() == "SOS" else fields[1:]
            self.sets.append(ListedSet(line, SET_WIDTHS[fields[0].upper()], "".join(words[:1])))
            self._named[self.sets[-1].name] = self.sets[-1]
            return
        if not self.sets:
            raise InputError(f"a set begins with S1 or S2, not {quoted(fields[0])}")
        self._member_indents.add(indent)
        label, name, weight = self._parts(fields)
        if name not in self._columns:
            raise InputError(f"the variable {quoted(name)} is not in COLUMNS")
        members = self._owner(label).members
        members.append((self._columns[name], parse_float(weight) if weight else len(members) + 1.0))

    def fits_member(self, fields: list[str]) -> bool:
        if not self.sets or len(fields) > 3:
            return False
        _, name, weight = self._parts(fields)
        return name in self._columns and (not weight or is_number(weight))

    def _parts(self, fields: list[str]) -> tuple[str, str, str]:
        """A member's set, variable and weight. The first and the last may be empty."""
        if len(fields) > 3:
            found = quoted(" ".join(fields))
            raise InputError(f"expected a variable and its weight, but found {found}")
        if len(fields) == 3:
            return fields[0], fields[1], fields[2]
        if len(fields) == 2 and not is_number(fields[1]) and fields[0] in self._named:
            label, fields = fields[0], fields[1:]
        else:
            label = ""
        if len(fields) == 1 and fields[0] not in self._columns:
            fields = fields[0].rsplit(":", 1)
        return label, fields[0], "".join(fields[1:])

    def _is_member(self, fields: list[str], indent: int) -> bool:
        """For a line that begins with S1 or S2, which may also name a set or a variable."""
        if not self.fits_member(fields):
            return False
        as_header, as_member = indent in self._header_indents, indent in self._member_indents
        if as_header != as_member and self._member_indents:
            return as_member
        latest, label = self.sets[-1], self._parts(fields)[0]
        if not latest.members and (not as_header or label in ("", *self._named)):
            return True  # a header here would leave a set empty
        if label:
            return label in (latest.name, latest.label)
        if len(fields) == 2:
            return True
        raise InputError(
            f"{quoted(fields[0])} may begin a new set, or be the variable of that name. "
            "Give each set a name, and each member a weight"
        )

    def _owner(self, label: str) -> ListedSet:
        latest = self.sets[-1]
        if label in ("", latest.name, latest.label):
            return latest
        if label in self._named:
            return self._named[label]
        if latest.members:
            raise InputError(f"no S1 or S2 line begins the set {quoted(label)}. Add one")
        latest.label = label
        return latest
