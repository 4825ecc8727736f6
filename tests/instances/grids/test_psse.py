"""PSS/E's RAW and RAWX."""

import json

import networkx as nx
import pytest

import linkwatch as lw
from helpers.grids import links

pytestmark = pytest.mark.filterwarnings("ignore")  # the libraries warn of much


RAW = """0, 100.0, 33, 0, 0, 60.0 / made up


{buses}
0 / END OF BUS DATA
0 / END OF LOAD DATA
0 / END OF FIXED SHUNT DATA
0 / END OF GENERATOR DATA
7, 8,'1', 0.01, 0.1, 0, 0, 0, 0, 0, 0, 0, 0, 1
7, 9,'1', 0.01, 0.1, 0, 0, 0, 0, 0, 0, 0, 0, 0
0 / END OF BRANCH DATA
8, 9, 10,'1',1,1,1, 0, 0, 2,' ', 1
0, 0.1, 100, 0, 0.1, 100, 0, 0.1, 100, 1, 0
{windings}
0 / END OF TRANSFORMER DATA
Q
""".format(
    buses="\n".join(f"{n},'BUS {n}', 138.0, 1, 1, 1, 1, 1.0, 0.0" for n in range(7, 11)),
    windings="\n".join(["1.0, 0, 0, 0, 0, 0, 0, 0, 1.1, 0.9, 1.1, 0.9, 33, 0, 0, 0"] * 3),
)


def test_psse_whatever_the_file_is_called(tmp_path):
    (path := tmp_path / "case.txt").write_text(RAW)
    graph = lw.read_network(path)
    assert links(graph) == links([(7, 8), (8, 9), (8, 10), (9, 10)])
    assert "BUS 7" in lw.read_network(path, names="name")
    path.write_text(RAW.replace("33, 0, 0, 60", "30, 0, 0, 60"))
    with pytest.raises(lw.InputError, match="only versions"):
        lw.read_network(path)


SECTIONS = (
    "bus load shunt generator branch switch transformer area dc vsc correction terminals sections "
    "zone transfer owner facts switched gne machine substation"
).split()


def case(**sections):
    """Of version 35, with five buses. The fifth is isolated."""
    sections["bus"] = "".join(f"{n},'B {n}',230.0,{4 if n == 5 else 1}\n" for n in range(1, 6))
    body = "".join(f"{sections.get(name, '')}0 / END OF {name.upper()} DATA\n" for name in SECTIONS)
    return f"@! IC,SBASE\n0, 100.0, 35\ntitle\n\nGENERAL, THRSHZ=0.1\n0 / END OF SYSTEM-WIDE\n{body}Q\n"


RECORDS = {
    "a negative bus": ({"branch": "2,-3,'1',0.01,0.1\n"}, [(2, 3)], []),
    "a line out of service": ({"branch": f"2,3,'1',0,0.1{',' * 19}0\n"}, [], [(2, 3)]),
    "a line to an isolated bus": ({"branch": "2,5,'1',0,0.1\n"}, [], [(2, 5)]),
    "switches": ({"switch": f"1,2,'1',1e-4\n2,3,'1',1e-4{',' * 13}0\n"}, [(1, 2)], [(2, 3)]),
    "an open winding": ({"transformer": "1,2,3,'1',1,1,1,0,0,2,'',3\n0,1\n1\n1\n1\n"}, [(1, 2)], [(1, 3), (2, 3)]),
    "DC": ({"dc": "'A/B',1\n1,2\n2,2\n'C',0\n3,2\n4,2\n"}, [(1, 2)], [(3, 4)]),
    "VSC": ({"vsc": "'A',1\n1,2\n4,1\n"}, [(1, 4)], []),
    "three terminals": ({"terminals": "'M',3,1,1,1\n1,4\n2,4\n4,4\n1,0\n1,1,'1'\n"}, [(1, 2), (1, 4), (2, 4)], []),
    "FACTS": ({"correction": "1,-30,1\n0,1,0\n", "facts": "'shunt',1,0,1\n'series',2,3,1\n"}, [(2, 3)], []),
}  # fmt: skip
SPELLINGS = {
    "usual": lambda text: text,
    "double quotes": lambda text: text.replace("'", '"'),
    "blanks": lambda text: text.replace(",,", ",0,").replace(",,", ",0,").replace(",", "  "),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("kind", RECORDS)
def test_every_record_that_joins_buses_is_a_link_or_is_counted(kind, spelling, write):
    sections, live, idle = RECORDS[kind]
    graph = lw.read_network(path := write(SPELLINGS[spelling](case(**sections))))
    assert links(graph) == links(live) and (f"{len(idle)} link" in graph.graph["note"]) == bool(
        idle
    )
    assert links(lw.read_network(path, keep_closed=True)) == links(live + idle)


def test_records_that_make_no_link_are_counted(write):
    yard = "1,'YARD',0,0,0.1\n1,'A',2\n2,'B',2\n0\n1,2,'1','TIE',2,1\n0\n2,1,'B',1,'1'\n0\n"
    text = case(gne="'G','model',2,1,2,0,0,0\n", substation=2 * yard)
    note = lw.read_network(write(text)).graph["note"]
    assert "1 GNE device left out" in note and "2 substation switch records left out" in note


def test_a_file_that_is_cut_off_anywhere_before_its_last_links_is_refused(write):
    lines = case(**RECORDS["an open winding"][0], **RECORDS["DC"][0]).splitlines(keepends=True)
    for length in range(7, lines.index("0 / END OF FACTS DATA\n") + 1):
        with pytest.raises(lw.InputError, match="cut off"):
            lw.read_network(write("".join(lines[:length])))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            case(branch="2,9,'1',0,0.1\n"),
            "line 16: the line L-2-9-1 ends at the unlisted bus 9",
        ),
        (case(branch="2,3,'1',0,0.1\n").replace("0 / END OF LOAD DATA\n", ""), "out of turn"),
    ],
)
def test_a_bad_file_names_the_cause(text, message, write):
    with pytest.raises(lw.InputError, match=message):
        lw.read_network(write(text))


def test_rawx(write):
    tables = {
        "caseid": {"fields": ["ic", "sbase"], "data": [0, 100]},
        "bus": {"fields": ["ibus", "name"], "data": [[1, "a"], [2, "b"], [3, None]]},
        "acline": {"fields": ["ibus", "jbus", "ckt", "xpu", "len"], "data": [[1, 2, "1", 0.5, 12]]},
        "sysswd": {"fields": ["ibus", "jbus", "stat"], "data": [[2, 3, 1], [1, 3, 0]]},
    }
    graph = lw.read_network(write(json.dumps({"general": {"version": "35"}, "network": tables})))
    assert links(graph) == links([(1, 2), (2, 3)])
    assert (graph[1][2]["reactance"], graph[1][2]["length"]) == (0.5, 12)


def test_it_agrees_with_pypowsybl():
    pypowsybl = pytest.importorskip("pypowsybl")
    from linkwatch.instances.source import Source

    theirs = lw.read_network(pypowsybl.network.load_from_string("case.raw", RAW))
    ours = nx.relabel_nodes(lw.read_network(Source("case.raw", RAW)), "B{}".format)
    assert links(ours) == links(theirs)
