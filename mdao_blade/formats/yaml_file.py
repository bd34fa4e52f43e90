"""YAML documents, read safely and within limits, that remember the line of each key."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from mdao_blade.errors import InputError
from mdao_blade.formats.text import read_text

MAX_DEPTH = 40
MAX_NODES = 1_000_000  # with every alias expanded
# YAML 1.1 takes 1e-5 and 5.0e6 for text.
_FLOAT = (
    "tag:yaml.org,2002:float",
    re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$"),
    "-+0123456789.",
)


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    pass


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    def ignore_aliases(self, data: Any) -> bool:
        return True


_Loader.add_implicit_resolver(*_FLOAT)
_Dumper.add_implicit_resolver(*_FLOAT)


def _check_structure(text: str, source: str) -> None:
    """Refuse deep nesting, alias bombs and repeated keys before anything is built."""
    total, anchors = 0, dict[Any, int]()
    open_nodes: list[
        list[Any]
    ] = []  # anchor, nodes before it, keys seen (None in a list), children
    for event in yaml.parse(text, _Loader):
        place = f"{source}, line {event.start_mark.line + 1 if event.start_mark else 1}"
        if isinstance(event, yaml.CollectionEndEvent):
            anchor, before, *_ = open_nodes.pop()
            anchors[anchor] = total - before
        if not isinstance(event, yaml.NodeEvent):
            continue
        if open_nodes:
            parent = open_nodes[-1]
            parent[3] += 1
            if parent[2] is not None and parent[3] % 2 and isinstance(event, yaml.ScalarEvent):
                if event.value in parent[2]:
                    raise InputError(f"{place}: the key {event.value!r} appears twice; remove one")
                parent[2].add(event.value)
        if isinstance(event, yaml.AliasEvent):
            if any(event.anchor == node[0] for node in open_nodes):
                raise InputError(f"{place}: the alias *{event.anchor} refers to itself")
            total += anchors.get(event.anchor, 1)
        else:
            total += 1
        if isinstance(event, yaml.CollectionStartEvent):
            keys: set[str] | None = set() if isinstance(event, yaml.MappingStartEvent) else None
            open_nodes.append([event.anchor, total, keys, 0])
        if len(open_nodes) > MAX_DEPTH:
            raise InputError(f"{place}: the nesting is over the limit of {MAX_DEPTH} levels")
        if total > MAX_NODES:
            raise InputError(f"{place}: with its aliases, the file is over {MAX_NODES:,} values")


class Document:
    """A parsed YAML text."""

    def __init__(self, text: str, source: str) -> None:
        self.text, self.source = text, source
        try:
            _check_structure(text, source)
            loader = _Loader(text)
            self._root = loader.get_single_node()
            self.data = loader.construct_document(self._root) if self._root else None
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            raise InputError(
                f"{source}, line {line}: this is not valid YAML: {error.problem}"
            ) from None
        except (yaml.YAMLError, ValueError, KeyError, AttributeError) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(f"{source}: this is not valid YAML: {error}") from None

    @classmethod
    def read(cls, path: Path) -> "Document":
        return cls(read_text(path), str(path))

    def follow(self, keys: Sequence[Any]) -> tuple[int, int]:
        """How many of ``keys`` the document has, and the line of the last of those."""
        node, line = self._root, 1
        for depth, key in enumerate(keys):
            if isinstance(node, yaml.MappingNode):
                pairs = [pair for pair in node.value if pair[0].value == str(key)]
            elif isinstance(node, yaml.SequenceNode) and isinstance(key, int):
                pairs = [(item, item) for item in node.value[key : key + 1]]
            else:
                pairs = []
            if not pairs:
                return depth, line
            line, node = pairs[0][0].start_mark.line + 1, pairs[0][1]
        return len(keys), line

    def place(self, keys: Sequence[Any]) -> str:
        return f"{self.source}, line {self.follow(keys)[1]}"


def to_yaml(data: Any) -> str:
    """YAML text in which lists of numbers stay on one line."""
    return yaml.dump(
        data,
        Dumper=_Dumper,
        sort_keys=False,
        default_flow_style=None,
        width=10**4,
        allow_unicode=True,
    )
