"""Options in messages. They are written as flags, and a caller of the library gets keywords."""

import re
from contextvars import ContextVar

in_command = ContextVar("in_command", default=False)

_SWITCHES = {
    "--header": "header=True",
    "--no-header": "header=False",
    "--undirected": "undirected=True",
    "--keep-closed": "keep_closed=True",
    "--strict": "strict=True",
    "--match-case": "match_case=True",
    "--ignore-case": "match_case=False",
    "--format signatures": "read_signatures",
    "--format impacts": "read_impacts",
}
_WORDS = (  # those that are a value, where they follow a flag
    "one-way|two-way|sites|failures|budget|margin|auto|cbc|comma|space|none|edges|adjlist|adjacency|ends"
    "|laplacian|incidence|pairs|impact|covered|detect|isolate|d|100ns"
)
_LISTS = "columns", "thresholds", "unseen", "skip", "use"
_OPTION = re.compile(
    rf"""(?<![\w'"-])--(?P<flag>[a-z][a-z0-9]*(?:-[a-z]+)*)"""
    rf"""(?: (?P<value>\S+=\w+(?:,\w+)*|(?:{_WORDS})(?![\w-])|(?:\d+|[A-Z]+)\b(?:,\w+|,\.+)*))?"""
)
_NAMED = re.compile(r"""(?<![\w'"-])--(skip|use) ("[^"]*"|\S+?)(?=, or | if it | leaves )""")


def worded(message: str) -> str:
    """`--time-limit` becomes `time_limit`, and `--model one-way` becomes `model="one-way"`."""
    if in_command.get():
        return message
    for flag, keyword in _SWITCHES.items():
        message = re.sub(rf"""(?<![\w'"-]){flag}(?![\w-])""", keyword, message)
    message = _NAMED.sub(lambda found: f'{found[1]}=["{found[2].strip(chr(34))}"]', message)
    return _OPTION.sub(_keyword, message)


def _keyword(found: re.Match[str]) -> str:
    keyword, value = found["flag"].replace("-", "_"), found["value"]
    if value is None:
        return keyword
    if "=" in value:
        name, _, values = value.rpartition("=")
        listed = (v if v == "VALUE" or v.isdigit() else f'"{v}"' for v in values.split(","))
        return f'{keyword}={{"{name}": [{", ".join(listed)}]}}'
    if keyword in _LISTS:
        return f"{keyword}=[{value.replace(',', ', ')}]"
    return f'{keyword}="{value}"' if re.fullmatch(_WORDS, value) else f"{keyword}={value}"
