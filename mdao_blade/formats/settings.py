"""The settings that an exported file has no place for, kept in a comment so that it reads back."""

import json

from mdao_blade.case.keys import Keys, merge
from mdao_blade.case.model import Case
from mdao_blade.errors import InputError
from mdao_blade.formats.yaml_file import Document

_LABEL = "mdao_blade settings (format 1):"
_SECTIONS = ("turbine", "rotor", "control", "site")
_BLOCKS = {*_SECTIONS, "elements", "stations"}
_STAND_INS = "stand_ins"


def settings_comment(case: Case, reading: Keys | None = None) -> str:
    """``reading`` is what the file reads as without the comment.

    Where that is not the case's own value, the file only holds a stand-in, such as the best
    tip-speed ratio for a free one. The comment lists those.
    """
    keys = case.model_dump(include=_BLOCKS, exclude_none=True)
    if case.blade.blend_by == "span":
        keys["blade"] = {"blend_by": "span"}
    if reading:
        keys[_STAND_INS] = {
            name: {k: v for k, v in reading[name].items() if v != keys[name].get(k)}
            for name in _SECTIONS
            if name in reading
        }
    return f"{_LABEL} {json.dumps(keys)}"


def stored_settings(text: str, source: str) -> Keys:
    """The settings in a file's comment, if it has one."""
    start = text.find(_LABEL)
    if start < 0:
        return {}
    line = text[start + len(_LABEL) :].partition("\n")[0].strip()
    number = text.count("\n", 0, start) + 1
    damaged = InputError(f"{source}, line {number}: the comment of settings is damaged; remove it")
    try:
        data = Document(line[: line.rfind("}") + 1], source).data
    except InputError:
        raise damaged from None
    if not isinstance(data, dict) or not isinstance(stand_ins := data.get(_STAND_INS, {}), dict):
        raise damaged
    if not all(
        isinstance(block.get(name, {}), dict)
        for block in (data, stand_ins)
        for name in (*_SECTIONS, "blade")
    ):
        raise damaged
    return {key: value for key, value in data.items() if key in {*_BLOCKS, "blade", _STAND_INS}}


def combined(assumed: list[tuple[Keys, str]], stored: Keys, read: Keys) -> Keys:
    """What the file says, over any stored settings, or else over the reader's assumptions.

    A stand-in counts only once the user has changed it.
    """
    keys, notes = (
        dict(stored),
        ["Settings that the format cannot hold come from the file's comment."],
    )
    read, stand_ins = dict(read), keys.pop(_STAND_INS, {})
    for name in _SECTIONS & stand_ins.keys() & read.keys():
        read[name] = {k: v for k, v in read[name].items() if (k, v) not in stand_ins[name].items()}
    for given, other in (("max_tip_speed", "max_rpm"), ("max_rpm", "max_tip_speed")):
        if given in read.get("control", {}):
            keys["control"] = {k: v for k, v in keys.get("control", {}).items() if k != other}
    if not stored:
        notes = [note for _, note in assumed]
        for assumption, _ in assumed:
            keys = merge(keys, assumption)
    return merge(keys, {**read, "assumptions": [*read.get("assumptions", []), *notes]})
