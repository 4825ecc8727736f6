"""Formats that are recognised but not read, each with a way to convert it."""

import re

_GEPHI = "open it in Gephi and export GEXF"
_IGRAPH = "read it with igraph and save GraphML"
_LINKS = "save its links alone as a table with the header source,target"
_UNPACK = "unpack it, or use gzip"
_MATPOWER = "convert it to a MATPOWER case"
_BINARY = {
    rb"\xfd7zXZ": ("a file compressed with xz", _UNPACK),
    rb"BZh\d1AY": ("a file compressed with bzip2", _UNPACK),
    rb"\x28\xb5\x2f\xfd": ("a file compressed with Zstandard", _UNPACK),
    rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ]": ("an archive", "unpack it"),
    rb"MATLAB 7\.3": ("MATLAB's HDF5 format (-v7.3)", "save it again with save(name, '-v7')"),
    rb"\x89HDF": ("HDF5", "save the matrix with numpy.save"),
    rb"\x80[\x02-\x05]": ("a Python pickle", "load it yourself, if you trust it, and save GraphML"),
    rb"PAR1\x15|ARROW1\0": ("Parquet or Feather", "read it with pandas and save CSV"),
    rb"RD[AX][23]\n|X\n\0\0\0": ("R's own data format", "save the links with write.csv"),
    rb"\xe2\x9b\xbe gt": ("graph-tool's own format", "save the graph as GraphML"),
    rb"SQLite format 3\0": ("an SQLite database", _LINKS),
    rb"%PDF-|\x89PNG|\xff\xd8\xff": ("a document or a picture", _LINKS),
    rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis": ("OpenDocument", "save it as .xlsx"),
}
_TEXT = {
    r"nodedef>": ("GDF", _GEPHI),
    r"dl\b[\s,]*+(n|nr|nm|format)\b[ \t]*+[=\d ]": ("UCINET's DL format", _GEPHI),
    r"\*(node|tie) (data|properties)": ("Netdraw's VNA format", _GEPHI),
    r"\(tlp\b": ("Tulip's format", _GEPHI),
    r"\*nodes\b": ("Network Workbench's format", _LINKS),
    r"(#[^\n]*+\n)*+LEDA\.GRAPH": ("LEDA", "read it with NetworkX's read_leda and save GraphML"),
    r"(>>(di)?(graph|sparse)6<<\S+|[:&]?[?-~]{2,}+)\s*+\Z": (
        "graph6 or sparse6",
        "read it with NetworkX's read_graph6 or read_sparse6 and save GraphML",
    ),
    r"(#[^\n]*+\n)*+([^\n{]+ 0\n)*+[^\n{]+ \d+\n[^\n{]+ \{": (
        "a multiline adjacency list",
        "read it with NetworkX's read_multiline_adjlist and save GraphML",
    ),
    r"# Created by Octave": ("Octave's text format", "save it again with save -v7"),
    r"(graph|flowchart) (TD|TB|BT|LR|RL)\b[ \t;]*+\n|@startuml": ("a text diagram", _LINKS),
    r"\?SNDlib": ("SNDlib's own format", "use topohub:sndlib/NAME"),
    r"<NUMBER OF (ZONES|NODES)>": ("TNTP", _LINKS),
    r"33D32945|SECTION (Graph|Comment)": ("SteinLib's STP format", _LINKS),
    r"NAME ?:.*\n(.*\n){0,5}DIMENSION ?:": ("TSPLIB", _LINKS),
    r"(;.*\n\s*+)*+\[(TITLE|JUNCTIONS)\]": ("EPANET's format", "use WNTR's to_graph"),
    r".*\nBUS DATA FOLLOWS": ("the IEEE common data format", f"{_MATPOWER} with cdf2mpc"),
    r"(@!.*\n)*+ *0, *\d+\.\d*,.*/.*PSS": ("PSS/E's raw format", f"{_MATPOWER} with psse2mpc"),
    r'\{\s*+"_module": *"pandapower': ("pandapower's JSON", f"{_MATPOWER} with to_mpc"),
    r"@prefix |@base ": ("RDF", _LINKS),
    r"%YAML|(---\n)?(\w+:.*\n)*?(nodes|edges|links):\s*+\n\s*+- ": ("YAML", "convert it to JSON"),
    r"<(?![^\n]*[,;\t])|<\?xml|<!DOCTYPE|<html": ("this kind of XML or HTML", "export GraphML"),
}
_SUFFIXES = {
    "tgf": ("the Trivial Graph Format", "open it in yEd and save GraphML"),
    "lgl": ("LGL", _IGRAPH),
}


def binary_format(data: bytes) -> str | None:
    """What to tell the user, if the content is of one of these formats."""
    found = (kind for magic, kind in _BINARY.items() if re.match(magic, data[:300], re.DOTALL))
    return _advice(next(found, None))


def text_format(head: str, suffix: str) -> str | None:
    found = (kind for start, kind in _TEXT.items() if re.match(start, head[:3000], re.IGNORECASE))
    return _advice(next(found, _SUFFIXES.get(suffix)))


def _advice(kind: tuple[str, str] | None) -> str | None:
    return kind and f"this is {kind[0]}, which is not read; {kind[1]}"
