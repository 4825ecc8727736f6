"""Tables as people and spreadsheets save them."""

import gzip

import pytest

import linkwatch as lw
from helpers.tables import CLEAN

LINKS = [("Köln", "Bonn", 0.5), ("Bonn", "Trier", 2), ("Trier", "Köln", 1.25)]


BODY = CLEAN.partition("\n")[2]


SAME = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.encode("cp1252"),
    "decomposed accent": CLEAN.replace("ö", "o\u0308", 1),
    "gzip": gzip.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "semicolons and no header": BODY.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "padded": CLEAN.replace(",", " ,\u00a0"),
    "excel's hint": "sep=|\n" + CLEAN.replace(",", "|"),
    "quoted": "\n".join('"' + line.replace(",", '", "') + '"' for line in CLEAN.splitlines()),
    "comments": "# roads\n" + CLEAN.replace("2\n", "2 # the long one\n% more\n"),
    "commented header": "# weight,target,source\n0.5,Bonn,Köln\n2,Trier,Bonn\n1.25,Köln,Trier\n",
    "title": "Roads from north to south, 2024\n\n" + CLEAN,
    "title and no header": "Roads\n" + BODY,
    "blank rows": "\n" + CLEAN.replace("\n", "\n,,\n\n"),
    "no header": BODY,
    "trailing commas": CLEAN.replace("\n", ",\n"),
    "other names and order": "id,TO,Weight (km),From_Node\n1,Bonn,0.5,Köln\n2,Trier,2,Bonn\n3,Köln,1.25,Trier\n",
    "numbered names": CLEAN.replace("source,target", "node1,node2"),
    "foreign names": CLEAN.replace("source,target", "von,nach"),
    "pandas index": ",source,target,weight\n0,Köln,Bonn,0.5\n1,Bonn,Trier,2\n2,Trier,Köln,1.25\n",
    "joined files": CLEAN.replace("2\n", "2\n\ufeffsource,target,weight\n"),
    "matrix": ",Köln,Bonn,Trier\nKöln,0,0.5,0\nBonn,0,0,2\nTrier,1.25,0,0\n",
    "matrix with gaps": "x;Trier;Köln;Bonn\nKöln;;;0,5\nBonn;2;;\nTrier;;1,25;\n",
    "matrix with no corner": "Köln,Bonn,Trier\nKöln,0,0.5,0\nBonn,0,0,2\nTrier,1.25,0,0\n",
    "matrix named on top": "Köln,Bonn,Trier\n0,0.5,0\n0,0,2\n1.25,0,0\n",
}


@pytest.mark.parametrize("variant", SAME)
def test_every_way_of_saving_gives_the_same_network(variant, write):
    graph = lw.read_network(write(SAME[variant]), weight="weight")
    assert list(graph.edges(data="weight")) == LINKS
