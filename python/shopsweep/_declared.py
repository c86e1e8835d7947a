"""What the engine declares, and the words that Python has for it."""

import json
import re
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

from . import _native

DECLARATIONS: dict[str, Any] = json.loads(_native.declarations())
SETTINGS = {setting["name"]: setting for setting in DECLARATIONS["settings"]}
READ_OPTIONS = {option["name"]: option for option in DECLARATIONS["read_options"]}

_SWITCHES = {"relative", "retry_failed", *(name for name, it in READ_OPTIONS.items() if it["is_switch"])}
_KEYWORDS = {"by", "where", "to", *_SWITCHES, *SETTINGS, *READ_OPTIONS}
_ADVICE = re.compile(
    r"`shopsweep [^`]*`"
    r"|`--(?P<quoted>[a-z-]+)(?: (?P<text>[^`]+))?`"
    r"|(?<!\S)--(?P<bare>[a-z-]+)(?P<word> [\w.]*\w)?"
)
_Function = TypeVar("_Function", bound=Callable[..., Any])


def _literal(text: str) -> str:
    if re.fullmatch(r"-?[\d.]+", text):
        return text
    return json.dumps(re.sub(r"^'(.*)'$", r"\1", text), ensure_ascii=False)


def _as_keyword(advice: re.Match[str]) -> str:
    name = (advice["quoted"] or advice["bare"] or "").replace("-", "_")
    if name == "instances":
        return "`SHOPSWEEP_INSTANCES=DIR`"
    if name not in _KEYWORDS:
        return advice[0]
    value, rest = advice["text"], advice["word"] or ""
    # Outside quotes, the next word is a value only after a setting, or in capitals.
    if rest and (name in SETTINGS or rest.isupper()):
        value, rest = rest.strip(), ""
    literal = "True" if name in _SWITCHES else _literal(value) if value else ""
    return f"`{name}={literal}`{rest}"


def in_keywords(message: str) -> str:
    """A message of the command, with keywords in place of the flags that it advises."""
    return _ADVICE.sub(_as_keyword, message)


def _entry(declared: dict[str, Any]) -> str:
    default, choices = declared.get("default"), declared.get("choices")
    head = declared["name"] + ("" if default is None else f" = {_literal(default)}")
    about = declared["about"].rstrip(".") + "." + (f" One of {', '.join(choices)}." if choices else "")
    return f"    {head}\n" + textwrap.indent(textwrap.fill(about, 90), " " * 8) + "\n"


def listing(title: str, declared: list[dict[str, Any]]) -> Callable[[_Function], _Function]:
    """Adds these keywords to a function's help."""

    def add(function: _Function) -> _Function:
        first, _, rest = (function.__doc__ or "").partition("\n")
        function.__doc__ = f"{first}\n{textwrap.dedent(rest).rstrip()}\n\n{title}:\n" + "".join(
            map(_entry, declared)
        )
        return function

    return add
