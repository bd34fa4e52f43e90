"""The settings that an exported file has no place for, kept in a comment so that it reads back."""

import json
import re

from mdao_blade.case.keys import Keys, merge
from mdao_blade.case.model import Case
from mdao_blade.formats.yaml_file import Document

_LABEL = "mdao_blade settings (format 1):"
_BLOCKS = {"turbine", "rotor", "control", "site", "elements", "stations"}


def settings_comment(case: Case) -> str:
    return f"{_LABEL} {json.dumps(case.model_dump(include=_BLOCKS, exclude_none=True))}"


def stored_settings(text: str, source: str) -> Keys:
    """The settings in a file's comment, if it has one."""
    match = re.search(rf"{re.escape(_LABEL)} (\{{.*\}})", text)
    data: Keys = Document(match[1], source).data or {} if match else {}
    return {key: value for key, value in data.items() if key in _BLOCKS}


def combined(assumed: list[tuple[Keys, str]], stored: Keys, read: Keys) -> Keys:
    """What the file says, over any stored settings, or else over the reader's assumptions."""
    keys, notes = stored, ["Settings that the format cannot hold come from the file's comment."]
    if not stored:
        notes = [note for _, note in assumed]
        for assumption, _ in assumed:
            keys = merge(keys, assumption)
    return merge(keys, {**read, "assumptions": [*read.get("assumptions", []), *notes]})
