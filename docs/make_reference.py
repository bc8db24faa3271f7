"""Writes docs/reference.md from the docstrings: python -m docs.make_reference"""

import ast
import inspect
import math
import textwrap
from functools import cached_property
from pathlib import Path

import parbb
from parbb.search.options import OPTIONS, SearchOptions

PAGE = Path(__file__).with_name("reference.md")

_HEAD = """# Reference

Every name in `parbb`, from its docstring. `python -m docs.make_reference` writes this page.
The [glossary](glossary.md) explains the terms.
"""
_BUILT_BY_USERS = {"Chance", "Found", "Game", "GameTree", "LinearProgram", "Model", "Move"}
_BUILT_BY_USERS |= {"Budget", "Network", "Node", "Report"}
"""The other classes are only received, so their constructors are internal."""


def page():
    index = ", ".join(f"[`{name}`](#{anchor})" for name, anchor in _anchors().items())
    sections = [_section(name, getattr(parbb, name)) for name in parbb.__all__]
    return "\n".join([_HEAD, index + "\n", _options(), *sections])


def _anchors():
    """Headings that differ only in case are told apart by a number."""
    lowered = [name.lower() for name in parbb.__all__]
    repeats = [lowered[:place].count(name) for place, name in enumerate(lowered)]
    return {
        name: name.lower() + f"-{count}" * bool(count)
        for name, count in zip(parbb.__all__, repeats, strict=True)
    }


def _options():
    rows = ["| Option | Value | Default | Meaning |", "|---|---|---|---|"]
    for name, meaning in _attributes(SearchOptions).items():
        rule, default, is_flag = OPTIONS[name]
        flag = f", `--{name.replace('_', '-')}`" if is_flag else ""
        shown = "" if default in (None, math.inf) else f"`{default}`"
        rows.append(f"| `{name}`{flag} | {rule.wanted} | {shown} | {_cell(meaning)} |")
    intro = "A function with `**options` takes these keywords. `None` means the default."
    return "\n".join(["## Search options\n", intro + "\n", *rows, ""])


def _section(name, thing):
    parts = [f"## {name}"]
    if inspect.isfunction(thing) or name in _BUILT_BY_USERS:
        parts.append(f"`parbb.{name}{_signature(thing)}`")
    for paragraph in inspect.getdoc(thing).split("\n\n"):
        parts.append(f"```pycon\n{paragraph}\n```" if paragraph.startswith(">>>") else paragraph)
    if inspect.isclass(thing) and (members := _members(thing)):
        rows = [f"| `{member}` | {_cell(text)} |" for member, text in members.values()]
        parts.append("\n".join(["| Member | Meaning |", "|---|---|", *rows]))
    return "\n\n".join(parts) + "\n"


def _members(kind):
    """Each public member's name, how it is written, and its docstring."""
    members = {}
    for owner in [each for each in kind.__mro__ if each.__module__.startswith("parbb.")][::-1]:
        members |= {name: (name, text) for name, text in _attributes(owner).items()}
        for name, value in vars(owner).items():
            if isinstance(value, property | cached_property):
                members[name] = name, value.__doc__ or ""
            elif inspect.isfunction(value) or isinstance(value, classmethod):
                method = getattr(kind, name)
                members[name] = name + _signature(method), inspect.getdoc(method) or ""
    return {name: entry for name, entry in members.items() if not name.startswith("_")}


def _attributes(kind):
    """Python discards the strings that follow fields and assignments, so they come from source."""
    (source,) = ast.parse(textwrap.dedent(inspect.getsource(kind))).body
    setup = [each.body for each in source.body if getattr(each, "name", "") == "__init__"]
    found = {}
    for body in (source.body, *setup):
        for line, following in zip(body, [*body[1:], None], strict=True):
            if isinstance(line, ast.AnnAssign | ast.Assign):
                target = line.target if isinstance(line, ast.AnnAssign) else line.targets[0]
                text = getattr(following.value, "value", "") if type(following) is ast.Expr else ""
                name = ast.unparse(target).removeprefix("self.")
                is_field = body is source.body and isinstance(line, ast.AnnAssign)
                if name.isidentifier() and (is_field or text):
                    found[name] = text
    return found


def _signature(function):
    """Without annotations, which name internal types."""
    signature = inspect.signature(function)
    parameters = [each for each in signature.parameters.values() if each.name != "self"]
    bare = [each.replace(annotation=each.empty) for each in parameters]
    return str(signature.replace(parameters=bare, return_annotation=signature.empty))


def _cell(text):
    return " ".join(text.split()).replace("|", "\\|")


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
