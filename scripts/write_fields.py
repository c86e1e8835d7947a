"""Prints `shopsweep/_fields.py` from the engine's declarations. Run it after adding a setting or a column."""

import json
import textwrap

from shopsweep._declared import DECLARATIONS

TYPES = {"Boolean": "bool", "Integer": "int", "Float": "float", "Text": "str", "Floats": "list[float]"}
HEAD = '''"""Settings, options and columns with their types. `scripts/write_fields.py` writes this file."""

from typing import Any, Literal, TypedDict
'''


def attribute(name: str, annotation: str, about: str) -> str:
    lines = textwrap.wrap(about.rstrip(".") + ".", 100)
    if len(lines) > 1:
        lines.append("")
    return f'    {name}: {annotation}\n    """' + "\n    ".join(lines) + '"""\n'


def source() -> str:
    columns = {column["name"]: column for column in DECLARATIONS["columns"]}
    text = HEAD + '\n\nclass Settings(TypedDict, total=False):\n    """The settings of a cell."""\n\n'
    for setting in DECLARATIONS["settings"]:
        column = columns[setting["name"]]
        annotation = (
            f"Literal{json.dumps(setting['choices'])}" if setting["choices"] else TYPES[column["kind"]]
        )
        text += attribute(column["name"], annotation, column["about"])

    text += '\n\nclass ReadOptions(TypedDict, total=False):\n    """How to read a shop."""\n\n'
    for key in DECLARATIONS["read_options"]:
        annotation = "str | list[str] | dict[str, str]" if key["is_list"] else "str | float"
        annotation = "Any" if key["name"] == "tables" else annotation
        text += attribute(key["name"], "bool" if key["is_switch"] else annotation, key["about"])

    text += '\n\nclass Columns:\n    """The columns of a cell."""\n\n'
    first_result = list(columns).index("plan_id")
    for at, column in enumerate(columns.values()):
        text += attribute(
            column["name"], TYPES[column["kind"]] + (" | None" if at >= first_result else ""), column["about"]
        )
    return text


if __name__ == "__main__":
    print(source(), end="")
