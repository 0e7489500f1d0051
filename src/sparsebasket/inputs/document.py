"""An option file or a config is read here into nested lists and dictionaries of text.

Scalars stay text, because YAML would read 010 as 8, 1:30 as 90, and 1e-4 as a word.
"""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

import yaml

from sparsebasket.errors import InputError
from sparsebasket.inputs import limits
from sparsebasket.inputs.values import shown

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = ("", "~", "null", "Null", "NULL")
# This finds a word processor's quotes about a whole key or value, but not those within a text.
_CURLY_QUOTED = re.compile(
    r"(^|[:\[{,-])([ \t]*)(?:[“„]([^“”„\n]*)[“”]|‘([^‘’\n]*)’)(?=[ \t]*($|[:,\]}#]))", re.MULTILINE
)
_STRING_OR_COMMENT = re.compile(r'("(?:\\.|[^"\\\n])*+"?)|//.*|/\*[\s\S]*?(?:\*/|\Z)')
_MERGE = "<<"
_OPTION = "one option, with lines like 'strike: 100'"


def parse_document(text: str, name: str, wanted: str = _OPTION) -> dict[str, Any]:
    """Read YAML or JSON. `name` stands for the file in messages."""
    text = _without_json_comments(text)
    try:
        document = json.loads(
            text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_mapping
        )
    except (json.JSONDecodeError, RecursionError):
        document = _from_yaml(text, name)
    if not isinstance(document, dict):
        found = "is empty" if document is None else f"holds {shown(document)}"
        raise InputError(name, f"{found}; expected {wanted}")
    return document


def _without_json_comments(text: str) -> str:
    """Blank out the // and /* */ comments that editors allow in JSON, and keep the lines."""
    plain = _STRING_OR_COMMENT.sub(lambda found: found[1] or "\n" * found[0].count("\n"), text)
    return plain if re.match(r'\s*\{\s*"', plain) else text


def _from_yaml(text: str, name: str) -> Any:
    """Read YAML, which forbids tabs. Where they mix with spaces, find the width that fits."""
    for width in (2, 8) if "\t" in text else ():
        with suppress(InputError):
            return _Yaml(text.expandtabs(width), name).document()
    return _Yaml(text.expandtabs(4), name).document()


def _mapping(pairs: Iterable[tuple[Any, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        if not isinstance(key, str):
            raise InputError(shown(key), "is not a key; put a name before each colon")
        if key in mapping:
            raise InputError(shown(key).strip("'"), "is given twice")
        mapping[key] = value
    merged = mapping.pop(_MERGE, [])
    for other in merged if isinstance(merged, list) else [merged]:
        if not isinstance(other, dict):
            raise InputError(_MERGE, f"expected keys and values to merge, got {shown(other)}")
        mapping = other | mapping
    return mapping


def _straightened(found: re.Match[str]) -> str:
    return found[1] + found[2] + json.dumps(found[3] or found[4] or "", ensure_ascii=False)


class _Yaml:
    """This builds a document from the parser's events, so that the limits hold while it is read."""

    def __init__(self, text: str, name: str) -> None:
        self._text = _CURLY_QUOTED.sub(_straightened, text)
        self._name = name
        self._events: Iterator[Any] = yaml.parse(self._text, _LOADER)
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._count = 0
        self._keys: list[str] = []  # that lead to the value in hand

    def document(self) -> Any:
        try:
            starts = (each for each in self._events if isinstance(each, yaml.DocumentStartEvent))
            documents = [self._value(next(self._events), 0) for _ in starts]
        except yaml.MarkedYAMLError as error:
            cause = ", ".join(part for part in (error.context, error.problem) if part)
            raise self._error(error.problem_mark, f"not valid YAML or JSON: {cause}") from None
        except yaml.YAMLError as error:
            raise InputError(self._name, f"is not text: {str(error).splitlines()[0]}") from None
        documents = [each for each in documents if each is not None]
        if len(documents) > 1:
            raise InputError(self._name, f"holds {len(documents)} documents; give one")
        return documents[0] if documents else None

    def _value(self, event: Any, depth: int) -> Any:
        before, value, count = self._count, None, 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(event.start_mark, f"*{event.anchor} is not defined above")
            value, count = self._anchors[str(event.anchor)]
        self._count += count
        if self._count > limits.VALUES or depth > limits.NESTING:
            cause = f"past the limit of {limits.VALUES:,} values, nested {limits.NESTING} deep"
            raise self._error(event.start_mark, cause)

        if isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value in _NULLS else event.value
        elif isinstance(event, yaml.CollectionStartEvent):
            items: list[Any] = []
            while not isinstance(last := next(self._events), yaml.CollectionEndEvent):
                is_value = isinstance(event, yaml.MappingStartEvent) and len(items) % 2
                self._keys.append(shown(items[-1]).strip("'") if is_value else "")
                items.append(self._value(last, depth + 1))
                self._keys.pop()
            if isinstance(event, yaml.MappingStartEvent):
                value = _mapping(zip(items[::2], items[1::2], strict=True))
            else:
                value = self._list(items, event, last)
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self._anchors[event.anchor] = value, self._count - before
        return value

    def _list(self, items: list[Any], start: Any, end: Any) -> list[Any]:
        """Return a list's items, mindful that in brackets YAML splits at a decimal comma too."""
        if not start.flow_style or not all(isinstance(item, str) for item in items):
            return items
        written = re.sub(r"#.*", "", self._text[start.end_mark.index : end.start_mark.index])
        if re.search(r"[\"']", written):  # quotes leave no doubt where an item ends
            return items
        if ";" in written:
            return [item.strip() for item in written.strip().removesuffix(";").split(";")]
        if re.search(r"\d,\d", written) and re.search(r", +\S", written) and "." not in written:
            cause = (
                f"{shown(written.strip())} is ambiguous, as its commas may be decimal ones or "
                "separate the numbers; write [0.2, 0.3] or [0,2; 0,3] for "
                + ".".join(filter(None, self._keys))
            )
            raise self._error(start.start_mark, cause)
        return items

    def _error(self, mark: Any, cause: str) -> InputError:
        return InputError(f"{self._name}, line {mark.line + 1}", cause)
