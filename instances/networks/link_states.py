"""What links' attributes say: whether they are in service, and which way they run."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from linkwatch.core.errors import InputError
from linkwatch.core.names import counted
from linkwatch.core.wording import option
from linkwatch.instances.source import Source
from linkwatch.instances.tables.numerals import is_number
from linkwatch.instances.tables.table import column_key

from .draft import Draft, RawLink

Only = Mapping[str, Collection[Any]]
FORWARD, BACKWARD, BOTH = "->", "<-", "<->"
ARROWS = {
    **dict.fromkeys(("->", "-->", "=>", ">", "\u2192"), FORWARD),
    **dict.fromkeys(("<-", "<--", "<=", "<", "\u2190"), BACKWARD),
    **dict.fromkeys(("<->", "<-->", "<=>", "<>", "--", "---", "-", "\u2194"), BOTH),
}


def _meaning(words: str, value: Any) -> dict[str, Any]:
    return dict.fromkeys(words.split(), value)


_TRUTH = _meaning("1 true t yes y wahr vrai x", True) | _meaning(
    "0 false f no n falsch faux", False
)
_KINDS = _meaning("directed oneway unidirectional simplex", FORWARD) | _meaning(
    "undirected mutual bidirectional bidirected twoway duplex", BOTH
)
_DIRECTIONS = (
    ARROWS
    | _KINDS
    | _meaning("forward forwards fwd to ft uni last tomiddle middleto middle", FORWARD)
    | _meaning("back backward backwards reverse reversed from tf first", BACKWARD)
    | _meaning("both bothways none b bi tofrom fromto", BOTH)
)
_IF_ONE_WAY = (
    _DIRECTIONS | {w: FORWARD if t else BOTH for w, t in _TRUTH.items()} | {"-1": BACKWARD}
)
_IF_TWO_WAY = _KINDS | {word: BOTH if true else FORWARD for word, true in _TRUTH.items()}
# What each word means under each name of an attribute.
_DIRECTION_WORDS = (
    _meaning("type edgetype linktype kind", _KINDS)
    | _meaning("direction dir directionality arrow arrows", _DIRECTIONS)
    | _meaning("directed oneway unidirectional", _IF_ONE_WAY)
    | _meaning("undirected bidirectional bidirected bidir twoway bothways", _IF_TWO_WAY)
    | _meaning("mutual symmetric reciprocal duplex", _IF_TWO_WAY)
)
_UP = "inservice active enabled online up operational inuse connected energized energised working"
_DOWN = "outofservice inactive disabled offline down failed outage removed underconstruction"
_STATES = (
    _TRUTH
    | _meaning(f"{_UP} on in ok live existing operating inoperation available", True)
    | _meaning(f"{_DOWN} off out oos planned proposed retired decommissioned disconnected", False)
)
_SERVICE_WORDS: dict[str, dict[str, bool]] = (
    _meaning(f"{_UP} available service status brstatus linestatus linkstatus state", _STATES)
    | _meaning(f"{_DOWN} broken deleted normallyopen", {w: not t for w, t in _TRUTH.items()})
    | _meaning("open opened closed shut", {})  # a closed switch is a link, and a closed road is not
)
_QUALIFIERS = (
    "is initial init initially current from to start end side terminal bus node at".split()
)
_STATE_NAMES = {
    *f"{_UP} {_DOWN} status state service open opened closed shut tripped blocked isolated".split(),
    *"switch breaker abandoned decommissioned broken faulted available disconnected".split(),
} - {"up", "down"}
_OPPOSITES = (
    ({"open", "opened"}, {"closed", "close", "shut"}),
    (
        {word for word, is_on in _STATES.items() if is_on} - _TRUTH.keys(),
        {word for word, is_on in _STATES.items() if not is_on} - _TRUTH.keys() | {"closed", "open"},
    ),
)
_FEW = 4  # values of a state, such as Open, Closed, Active and a blank
_VAGUE = ("type", "edgetype", "linktype", "kind", "state", "service", "up", "down", "dir")


def settle_links(
    draft: Draft,
    source: Source,
    only: Only,
    keep_closed: bool = False,
    topologies: str | None = None,
) -> None:
    """Leave out the links that are out of service, or not among `only`, and orient the rest."""
    names = dict.fromkeys(name for link in draft.links for name in link.attributes)
    for name, values in only.items():
        if name not in names:
            has = ", ".join(map(str, names)) or "none"
            raise source.error(f"no link has the attribute {name!r} (they have: {has})")
        wanted = set(map(_word, [values] if isinstance(values, str | int | float) else values))
        _keep(draft, source, name, [word in wanted for word in _words(draft, name)])
    for name in [name for name in names if name not in (*only, topologies)]:
        key = column_key(str(name)).removeprefix("is")
        if key in _DIRECTION_WORDS:
            _settle_direction(draft, source, name, key)
        if keep_closed:
            continue
        if known := next((k for k in (key, _bare(str(name))) if k in _SERVICE_WORDS), None):
            _settle_service(draft, source, name, known)
        if _speaks_of_state(str(name), set(_words(draft, name)), is_known=known is not None):
            raise _question(draft, source, name)


def _parts(name: str) -> list[str]:
    return re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def _bare(name: str) -> str:
    """Without the words that say when, or at which end: from_status and status2 are a status."""
    return "".join(part for part in _parts(name) if part not in _QUALIFIERS)


def _speaks_of_state(name: str, words: set[str], is_known: bool) -> bool:
    """Whether an attribute sets links apart by something that could be their state."""
    if not 1 < len(words) <= _FEW:
        return False
    if any(not words.isdisjoint(one) and not words.isdisjoint(other) for one, other in _OPPOSITES):
        return True
    are_flags = len(words - {""}) <= 2 and words - {""} <= _TRUTH.keys()
    is_named = not _STATE_NAMES.isdisjoint(_parts(name))
    return not is_known and is_named and (are_flags or not any(map(is_number, words)))


def _settle_service(draft: Draft, source: Source, name: str, key: str) -> None:
    words, meaning = _words(draft, name), _SERVICE_WORDS[key]
    stated = set(words) - {""}
    is_known = stated <= meaning.keys()
    states = {meaning[word] for word in stated & meaning.keys()}
    if False not in states and (len(set(words)) == 1 or key in _VAGUE or len(stated) > 12):
        return None  # it sets no link apart, or it is about something else
    if is_known and not (states == {True} and "" in words and meaning is _STATES):
        keep = [meaning.get(word, True) for word in words]
        if any(keep):
            return _keep(draft, source, name, keep)
    raise _question(draft, source, name)


def _question(draft: Draft, source: Source, name: str) -> InputError:
    values = ", ".join(sorted({str(link.attributes.get(name, "")) for link in draft.links})[:12])
    return source.error(
        f"which values of {name!r} mean that a link is in service? It has {values}. "
        f"List them with {option('only', {name: ['VALUE', 'VALUE']})}"
    )


def _keep(draft: Draft, source: Source, name: str, keep: list[bool]) -> None:
    if not any(keep):
        raise source.error(f"no link has such a value of {name!r}")
    if not all(keep):
        for link in draft.links:  # its ends are nodes all the same
            draft.nodes.setdefault(link.tail, {})
            draft.nodes.setdefault(link.head, {})
        draft.links = [link for link, kept in zip(draft.links, keep, strict=True) if kept]
        source.remarks.append(f"{counted(keep.count(False), 'link')} left out by {name!r}")


def _settle_direction(draft: Draft, source: Source, name: str, key: str) -> None:
    words, meaning = _words(draft, name), _DIRECTION_WORDS[key]
    stated = set(words) - {""}
    if unknown := sorted(stated - meaning.keys()):
        is_coded = 1 < len(stated) <= 3 and stated <= {"-1", "0", "1", "2"} and key not in _VAGUE
        if not is_coded and not (stated & meaning.keys()) - {"b", "-", "none", "simplex", "duplex"}:
            if key not in _VAGUE:
                source.remarks.append(f"{name!r} was not understood as a direction, and is ignored")
            return
        line = draft.links[words.index(unknown[0])].line
        raise source.error(
            f"which way does a link run whose {name} is {unknown[0]!r}? Call the attribute "
            "direction and write ->, <- or <->; or rename it, if it means something else",
            line,
        )
    if key == "oneway" and not draft.directed:
        return  # whoever made a road map undirected did not keep the order of the ends
    ways = [meaning.get(word) for word in words]
    orient(draft, ways)
    if BOTH in ways or BACKWARD in ways:
        source.remarks.append(f"directions taken from {name!r}")


def arrow_way(at_tail: Any, at_head: Any) -> str:
    """The way of a link that a drawing gives these arrowheads, each "none" or some shape."""
    if (at_tail == "none") == (at_head == "none"):
        return BOTH
    return FORWARD if at_tail == "none" else BACKWARD


def orient(draft: Draft, ways: list[str | None]) -> None:
    """Give each link its way. None leaves it as the draft has it."""
    if set(ways) <= {None if draft.directed else BOTH, None}:
        return
    was_undirected = not draft.directed or draft.symmetric
    # Road maps list a two-way street in each direction, and mark both entries.
    marked = {link[:2] for link, way in zip(draft.links, ways, strict=True) if way == BOTH}
    listed_twice = {ends for ends in marked if draft.directed and ends[::-1] in marked}

    def oriented(link: RawLink, way: str | None) -> RawLink:
        if way is None:
            return link._replace(both_ways=link.both_ways or was_undirected)
        link = link._replace(both_ways=way == BOTH and link[:2] not in listed_twice)
        return link.reverse() if way == BACKWARD else link

    draft.links = list(map(oriented, draft.links, ways))
    draft.directed, draft.symmetric = True, False


def _words(draft: Draft, name: str) -> list[str]:
    return [_word(link.attributes.get(name)) for link in draft.links]


def _word(value: Any) -> str:
    """A value in one spelling. vis.js gives arrows as {"to": true} or {"to": {"enabled": true}}."""
    if isinstance(value, dict):
        shown = [k for k, v in value.items() if (v.get("enabled", 1) if isinstance(v, dict) else v)]
        value = "".join(shown) or "none"
    text = "" if value is None else str(value).strip().casefold()
    if text in ARROWS or re.fullmatch(r"-?\d+\.0|-\d+", text):
        return text.removesuffix(".0")
    return "" if text in ("nan", "na", "<na>") else re.sub(r"[\s_,;-]", "", text)
