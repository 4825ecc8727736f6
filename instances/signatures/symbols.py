"""From a table's cells to its symbols, or to its impacts."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from linkwatch.core.arrays import entry_rows
from linkwatch.core.errors import InputError
from linkwatch.core.failures.legend import MISSING, Legend, Symbol, Value, value_of
from linkwatch.core.failures.reals import Reals
from linkwatch.core.failures.signatures import Impacts, Signatures, with_margins
from linkwatch.core.names import NodeIndex, listing, lookalikes, node_text
from linkwatch.core.values import finite, lossless, non_negative, one_each, positive
from linkwatch.core.wording import option
from linkwatch.instances.tables.table import SPREADSHEET_ERROR, new_code, require_room_for_values

from .hints import Hints
from .sanity_checks import about_a_union, ask_about_labels, ask_about_levels, ask_about_marks
from .site_cells import Cells, Numbers

_INFINITE = re.compile(r"[-+]?inf(inity)?", re.IGNORECASE)
_DUMMY = re.compile(r"-1(\.0)?|_*dummy([ _]?(sensor|location|undetected))*_*", re.IGNORECASE)
AnyTable = TypeVar("AnyTable", bound=Signatures)


def signatures_of(
    cells: Cells, hints: Hints, thresholds: Any, match_case: bool | None, decimal: str | None
) -> Signatures:
    are_real = thresholds is not None
    values = _with_padded_codes(cells, cells.values(decimal, are_real), are_real)
    legend = _legend(cells, values, hints, _checked(thresholds), match_case)
    meanings = {code: legend.symbol(value) for code, value in values.items()}
    if are_real:
        ask_about_levels(cells, _reals(cells, values, legend.unseen), hints)
    ask_about_labels(cells, values, {c for c in values if meanings[c] != 0}, hints)
    symbol_of = {code: _valid(cells, code, values[code], meanings[code]) for code in values}
    symbols = sorted(set(symbol_of.values()) - {0}, key=lambda s: (isinstance(s, str), s))
    place = {symbol: number for number, symbol in enumerate([0, *symbols])}
    codes = cells.mapped({code: place[symbol] for code, symbol in symbol_of.items()})
    table = Signatures(tuple(cells.sites), tuple(cells.failures), codes, tuple(symbols), "", legend)
    if thresholds is not None:
        table = replace(table, _reals=_reals(cells, values, legend.unseen))
    if not hints.unseen and thresholds is None:
        ask_about_marks(table, cells)
    if hints.unseen and not symbols:
        raise cells.source.error("with those marks for unseen, and 0, no site sees anything")
    numbers = (value for value in values.values() if isinstance(value, Decimal))
    if legend.thresholds and legend.thresholds[0] >= 0 > min(numbers, default=0):
        cells.source.remarks.append("a negative value has the level of its size, and its sign")
    if legend.thresholds and codes.nnz == np.prod(codes.shape):
        cells.source.remarks.append(
            f"if small values are the good ones, say {option('format', 'impacts')}"
        )
    table = replace(table, _doubts=about_a_union(table, cells, hints))
    return _noted(table, cells, hints, thresholds=tuple(map(_stored, legend.thresholds)) or None)


def priced_table(cells: Cells, costs: dict[Any, int]) -> Signatures:
    """Of a set cover, whose one symbol is "seen"."""
    names, codes = (tuple(cells.sites), tuple(cells.failures)), cells.entries
    table = Signatures(*names, codes, (1,) * bool(codes.nnz), costs=costs)
    cells.source.remarks.append(f"costs from {min(costs.values()):,} to {max(costs.values()):,}")
    return _noted(table, cells, Hints(), format="or-library")


def readings_of(cells: Cells, hints: Hints, margin: Any, decimal: str | None) -> Signatures:
    """`margin` is one number, or maps every site to a number."""
    table = Signatures(tuple(cells.sites), tuple(cells.failures), cells.entries, ())
    table = with_margins(table, _readings(cells, hints, decimal), _margins(cells, margin))
    if table.codes.nnz == np.prod(table.codes.shape) and hints.baseline is None:
        advice = f"give changes, or levels with {option('baseline')}"
        cells.source.remarks.append(f"no failure must read 0, so {advice}")
    return _noted(table, cells, hints)


def _readings(cells: Cells, hints: Hints, decimal: str | None) -> Reals:
    texts = cells.texts
    if isinstance(texts, Numbers) and not hints.unseen and np.isfinite(texts.rising).all():
        as_printed = texts.rising if texts.rising.dtype == float else texts.rising.astype(str)
        floats = np.r_[0, as_printed.astype(float)]
        reals = Reals(cells.entries, Numbers(texts.rising, Decimal, Decimal(0)), floats)
        ask_about_levels(cells, reals, hints)
        return reals
    values = cells.values(decimal)
    marks = _marks(cells, values, hints, folds=False)
    ask_about_levels(cells, reals := _reals(cells, values, marks), hints)
    seen = {code for code, value in values.items() if value and value not in marks}
    ask_about_labels(cells, values, seen, hints)
    for code, value in values.items():
        if isinstance(value, str) and value not in marks:
            if value.casefold() not in MISSING:
                raise _not_a_number(cells, code)
            raise cells.error(
                code, f"which is no reading; if it means 0, say so with {option('unseen')}"
            )
    return reals


def less_baseline(cells: Cells, hints: Hints, decimal: str | None) -> Cells:
    """From levels to changes, in exact arithmetic. A mark for unseen becomes a blank."""
    if (case := NodeIndex(cells.failures).find(hints.baseline)) is None:
        has = listing(cells.failures, str, 8)
        cause = f"no case is called {hints.baseline!r}, as {option('baseline')} says"
        raise cells.source.error(f"{cause} (there are: {has})")
    values = cells.values(decimal)
    marks = _marks(cells, values, hints, folds=False) - {0}
    others = {c: "" if v in marks else cells.texts[c] for c, v in values.items()}
    numbers = {c: v for c, v in values.items() if isinstance(v, Decimal) and v not in marks}
    own = cells.entries[:, [case]].toarray().ravel().tolist()
    for site in (site for site, code in zip(cells.sites, own, strict=True) if code not in numbers):
        raise cells.source.error(f"the site {site!r} has no number under {hints.baseline!r}")
    failures = [e for e in range(len(cells.failures)) if e != case]
    baseline, entries, code = [numbers[c] for c in own], cells.entries[:, failures], new_code()
    require_room_for_values(entries.nnz)
    with localcontext(prec=2000):
        changes = [
            f"{numbers[c] - baseline[site]:f}" if c in numbers else others[c]
            for site, c in zip(entry_rows(entries).tolist(), entries.data.tolist(), strict=True)
        ]
    entries.data = np.array([code[change] for change in changes], dtype=np.int32)
    entries.eliminate_zeros()
    cells.source.remarks.append(f"the readings are changes from {hints.baseline!r}")
    source = replace(cells.source, text="")  # its numbers are now spelled as Python does
    names = cells.sites, [cells.failures[e] for e in failures]
    return Cells(source, *names, entries, list(code), cells.layout, baseline=tuple(baseline))


def _reals(cells: Cells, values: dict[int, Value], marks: Collection[Any]) -> Reals:
    numbers = {c: v for c, v in values.items() if isinstance(v, Decimal) and v not in marks}
    distinct = (Decimal(0), *sorted(set(numbers.values()) - {Decimal(0)}))
    place = {number: k for k, number in enumerate(distinct)}
    codes = cells.mapped({code: place[v] for code, v in numbers.items()})
    return Reals(codes, distinct, np.array(distinct, dtype=float))


def _margins(cells: Cells, given: Any) -> tuple[Decimal, ...]:
    if not hasattr(given, "items"):
        return (exact_margin(given),) * len(cells.sites)
    values = _by_place(given, cells.sites, "site", option("margin"))
    found = {site: exact_margin(value) for site, value in values.items()}
    for site in (site for site in range(len(cells.sites)) if site not in found):
        raise InputError(f"{option('margin')} gives none for the site {cells.sites[site]!r}")
    return tuple(found[site] for site in range(len(cells.sites)))


def exact_margin(number: Any) -> Decimal:
    positive(option("margin"), number)
    return exact_number(option("margin"), number)


def _with_padded_codes(cells: Cells, values: dict[int, Value], are_real: bool) -> dict[int, Value]:
    """Codes such as 011 and 0011 differ. So padded numbers stay text if that alone parts them."""
    whole = {c: v for c, v in values.items() if v and cells.texts[c].isdecimal() and not are_real}
    if len(set(whole.values())) == len(whole):
        return values
    return values | {code: cells.texts[code] for code in whole if cells.texts[code][0] == "0"}


def _legend(
    cells: Cells,
    values: dict[int, Value],
    hints: Hints,
    thresholds: tuple[Decimal, ...],
    match_case: bool | None,
) -> Legend:
    words = {value for value in values.values() if isinstance(value, str)}
    words = {word for word in words if Legend().symbol(word) == word}  # less those for yes and no
    marks = _marks(cells, values, hints, folds=match_case is False)
    if not marks and {word.casefold() for word in words} in ({"y", "n"}, {"t", "f"}):
        marks = {word for word in words if word.casefold() in "nf"}
        cells.source.remarks.append(f"{min(marks)!r} is read as unseen")
        match_case = match_case or False
    spellings = defaultdict(list)
    for word in sorted(words - marks | {m for m in marks if isinstance(m, str)}):
        spellings[word.upper()].append(word)
    twins = [same for same in spellings.values() if same[1:] and not marks.issuperset(same)]
    if twins and match_case is None:
        first, second = twins[0][:2]
        raise cells.source.error(
            f"are {first!r} and {second!r} one symbol? Say {option('match_case', False)}, or "
            f"{option('match_case', True)}"
        )
    if folds := match_case is False and bool(words):
        marks = {mark.upper() if isinstance(mark, str) else mark for mark in marks}
    return Legend(thresholds, frozenset(marks), folds)


def _marks(cells: Cells, values: dict[int, Value], hints: Hints, folds: bool) -> set[Any]:
    """Those that were given for unseen. One that no cell holds is likely a slip."""
    if cells.baseline:  # they were marks among the levels, and a change may equal one by chance
        return set()

    def key(value: Value) -> Value:
        return value.upper() if folds and isinstance(value, str) else value

    present = set(map(key, values.values()))
    for mark in hints.unseen:
        if Legend().symbol(value_of(mark)) != 0 and key(value_of(mark)) not in present:
            has = ", ".join(cells.texts[code] for code in list(values)[:12])
            raise cells.source.error(
                f"no cell holds {mark!r}, as {option('unseen')} says (there are: {has})"
            )
    return set(map(value_of, hints.unseen))


def _checked(thresholds: Sequence[float] | None) -> tuple[Decimal, ...]:
    if thresholds is None:
        return ()
    is_array = hasattr(thresholds, "dtype")  # whose float32 must stay one, to print rightly
    given = np.ravel(np.array(thresholds, dtype=None if is_array else object))
    cuts = [exact_number("a threshold", cut) for cut in given]
    if not cuts or cuts != sorted(set(cuts)):
        shown = list(map(float, cuts))
        raise InputError(f"the thresholds must be one or more numbers that rise, not {shown}")
    return tuple(cuts)


def exact_number(name: str, number: Any) -> Decimal:
    finite(name, number)
    return Decimal(value_of(number))


def _valid(cells: Cells, code: int, value: Value, symbol: Symbol | None) -> Symbol:
    is_text = isinstance(value, str)
    if (
        is_text
        and symbol
        and (SPREADSHEET_ERROR.match(str(value)) or _INFINITE.fullmatch(str(value)))
    ):
        symbol = None
    if symbol is None and is_text:
        raise _not_a_number(cells, code)
    if symbol is None:
        raise cells.error(
            code,
            "a real number. Say by how much readings must differ with "
            f"{option('margin', like='M')}, or cut them into "
            f"levels with {option('thresholds', like='A,B,...')}; or, if small is good, say "
            f"{option('format', 'impacts')}",
        )
    return symbol


def _not_a_number(cells: Cells, code: int) -> InputError:
    advice = (
        f"if it means unseen, say so with {option('unseen')}, and if it is no data, with "
        f"{option('skip')}"
    )
    return cells.error(code, f"which is not a number; {advice}")


def impacts_of(
    cells: Cells, hints: Hints, undetected: Any, within: Any, decimal: str | None
) -> Impacts:
    """`undetected` is one number, or maps failures to numbers."""
    values = cells.values(decimal)
    marks, numbers = _marks(cells, values, hints, folds=False), dict[int, Decimal]()
    blanks = MISSING | {"inf", "+inf", "infinity"}
    given = {c: v for c, v in values.items() if v not in marks and str(v).casefold() not in blanks}
    cells, of_dummy = _without_dummy(cells, given, hints)
    ask_about_labels(cells, values, set(given), hints)
    undetected = of_dummy if undetected is None else undetected
    cells = _with_unseen_failures(cells, undetected)
    for code in np.flatnonzero(np.bincount(cells.entries.data)).tolist():
        if (value := given.get(code)) is None:
            continue
        if isinstance(value, str):
            raise _not_a_number(cells, code)
        if value < 0:
            raise cells.error(
                code, f"but an impact is not negative; {option('unseen')} can name such a mark"
            )
        numbers[code] = value
    most = None if within is None else exact_number(option("within"), within)
    numbers = {code: v for code, v in numbers.items() if most is None or v <= most}
    levels = sorted(set(numbers.values()))
    place = {level: number for number, level in enumerate(levels, 1)}
    ranks = cells.mapped({code: place[value] for code, value in numbers.items()})
    if most is None and ranks.nnz == np.prod(ranks.shape):
        cells.source.remarks.append(
            f"every site sees every failure, unless {option('within')} sets a limit"
        )
    table = Impacts(
        tuple(cells.sites),
        tuple(cells.failures),
        ranks.astype(bool).astype(np.int32),
        (1,) * bool(levels),
        values=tuple(levels),
        ranks=ranks,
        undetected=_undetected(cells, undetected),
    )
    stated = {
        name: value
        for name, value in zip(table.failures, table.undetected, strict=True)
        if value is not None
    }
    stored = tuple((name, _stored(value)) for name, value in stated.items()) or None
    if stored and not hasattr(undetected, "items"):
        stored = stored[0][1]
    return _noted(table, cells, hints, format="impacts", within=_stored(most), undetected=stored)


def _without_dummy(cells: Cells, values: dict[int, Value], hints: Hints) -> tuple[Cells, Any]:
    """Chama and the Water Security Toolkit give the impact of a failure that no sensor sees as
    that of a dummy sensor. Returns the real sites' cells, and those impacts or None."""
    names = list(map(str, cells.sites))
    found = [name for name in names if _DUMMY.fullmatch(name) and name not in hints.use]
    if not found or (found[0][0] == "-" and sum(name[0] == "-" for name in names) > 1):
        return cells, None
    row = cells.entries[[names.index(found[0])]]
    own = zip(row.indices.tolist(), row.data.tolist(), strict=True)
    cells.source.remarks.append(
        f"the dummy sensor {found[0]} is no site, but has the impacts if undetected "
        f"({option('use', found[:1])} keeps it)"
    )
    impacts = {cells.failures[e]: values[code] for e, code in own if code in values}
    return cells.without(found[:1]), impacts


def _with_unseen_failures(cells: Cells, undetected: Any) -> Cells:
    """A long table has no row for a failure that no site sees. A list of all the failures has."""
    if cells.layout != "long" or not hasattr(undetected, "items"):
        return cells
    index = NodeIndex(cells.failures)
    places = [(name, index.find(name)) for name, _ in undetected.items()]
    unseen = [name for name, place in places if place is None]
    if not unseen or len({place for _, place in places} - {None}) < len(index):
        return cells
    cells.source.remarks.append(
        f"no site sees {listing(unseen, node_text, 6)}, which only {option('undetected')} names"
    )
    return cells.with_failures(unseen)


def _undetected(cells: Cells, given: Any) -> tuple[Decimal | None, ...]:
    def impact(value: Any) -> Decimal:
        non_negative("an undetected failure's impact", value)
        return exact_number("an undetected failure's impact", value)

    if not hasattr(given, "items"):
        return (None if given is None else impact(given),) * len(cells.failures)
    found = _by_place(given, cells.failures, "failure", option("undetected"))
    return tuple(impact(found[e]) if e in found else None for e in range(len(cells.failures)))


def _by_place(given: Any, names: Iterable[Any], noun: str, role: str) -> dict[int, Any]:
    index = NodeIndex(names)

    def place(name: Any) -> int:
        if (found := index.find(name)) is None:
            raise InputError(f"{role} names the {noun} {name!r}, which the table lacks")
        return found

    return {number: value for number, (_, value) in one_each(given, role, place).items()}


def _stored(number: Decimal | None) -> Any:
    return None if number is None else lossless(Fraction(number))


def _noted(table: AnyTable, cells: Cells, hints: Hints, **question: Any) -> AnyTable:
    """With what was read, and with those of the reader's options that a placement must keep."""
    question |= {"unseen": tuple(hints.unseen) or None, "baseline": hints.baseline}
    table = replace(table, _baseline=cells.baseline)
    table = replace(table, read_with=tuple((k, v) for k, v in question.items() if v is not None))
    remarks = [*cells.source.remarks, *lookalikes(table.nodes), *lookalikes(table.failures)]
    for names in ({*table.nodes}, {*table.failures}):
        floats = sorted(n for n in names if isinstance(n, str) and n.endswith(".0"))
        remarks += [f"{n} and {n[:-2]} are kept apart" for n in floats if n[:-2] in names][:1]
    return replace(table, note="; ".join([f"{cells.source.name}: {table.summary()}", *remarks]))
