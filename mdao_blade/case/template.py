"""A case as a commented file to edit."""

import json
from typing import Any

from mdao_blade.case.fields import Section
from mdao_blade.case.keys import section_of

_LEFT_TO_THE_BASE = {"airfoils", "blending", "windio", "assumptions", "assumed"}


def _block(section: Section, indent: str) -> list[str]:
    lines = []
    for name, field in type(section).model_fields.items():
        value = getattr(section, name)
        if not indent and name in _LEFT_TO_THE_BASE:
            continue
        comment = f"  # {field.description}" if field.description else ""
        if isinstance(value, Section):
            lines += ["", f"{indent}{name}:{comment}"][bool(indent) :] + _block(
                value, indent + "  "
            )
            continue
        text = json.dumps(value, ensure_ascii=False)
        # A value that the case does not set stays a comment, so that its default follows edits.
        unset = value is None or (name not in section.model_fields_set and name != "format_version")
        example = "{}" if value is None and section_of(field)[0] else text
        lines.append(f"{indent}{'# ' * unset}{name}: {example}{comment}")
    return lines


def commented(case: Any, base: str) -> str:
    """The text of a case file that starts from the built-in case ``base``."""
    lines = _block(case, "")
    for at, line in reversed(list(enumerate(lines))):  # a block of comments becomes one too
        depth = len(line) - len(line.lstrip())
        inner = []
        for later in lines[at + 1 :]:
            if len(later) - len(later.lstrip()) <= depth:
                break
            inner.append(later)
        if inner and all(later.lstrip().startswith("#") for later in inner):
            lines[at] = f"{' ' * depth}# {line.lstrip()}"
    head = [
        "# Run it with: mdao-blade analyze THIS_FILE",
        "# To change a commented key, remove its # and that of the block above it.",
        f"base: {base}  # The airfoils, and any key left out, come from here.",
    ]
    return "\n".join(head + lines) + "\n"
