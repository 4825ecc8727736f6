"""Formats that are recognised but not read, each with a way to convert it."""

import re

from linkwatch.core.wording import option

_LINKS = "save its links as a table headed source,target, with {undirected} if they run both ways"
_UNPACK = "unpack it, or use gzip"
_BINARY = {
    rb"\xfd7zXZ": ("a file compressed with xz", _UNPACK),
    rb"BZh\d1AY": ("a file compressed with bzip2", _UNPACK),
    rb"\x28\xb5\x2f\xfd": ("a file compressed with Zstandard", _UNPACK),
    rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ]": ("an archive", "unpack it"),
    rb"MATLAB 7\.3": ("MATLAB's HDF5 format (-v7.3)", "save it again with save(name, '-v7')"),
    rb"\x89HDF": ("HDF5 or netCDF", "save a matrix with numpy.save, or from PyPSA a folder of CSV"),
    rb"\x80[\x02-\x05]": ("a Python pickle", _LINKS),
    rb"PAR1\x15|ARROW1\0": ("Parquet or Feather", "read it with pandas and save CSV"),
    rb"RD[AX][23]\n|X\n\0\0\0": ("R's own data format", _LINKS),
    rb"\xe2\x9b\xbe gt": ("graph-tool's own format", _LINKS),
    rb"SQLite format 3\0": ("an SQLite database", _LINKS),
    rb"%PDF-|\x89PNG|\xff\xd8\xff": ("a document or a picture", _LINKS),
    rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis": ("OpenDocument", "save it as .xlsx"),
}
_TEXT = {
    r"nodedef>": ("GDF", _LINKS),
    r"dl\b[\s,]*+(n|nr|nm|format)\b[ \t]*+[=\d ]": ("UCINET's DL format", _LINKS),
    r"\*(node|tie) (data|properties)": ("Netdraw's VNA format", _LINKS),
    r"\(tlp\b": ("Tulip's format", _LINKS),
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
    r"# Created by Octave": ("Octave's text format", _LINKS),
    r"(graph|flowchart) (TD|TB|BT|LR|RL)\b[ \t;]*+\n|@startuml": ("a text diagram", _LINKS),
    r"\?SNDlib": ("SNDlib's own format", _LINKS),
    r"<NUMBER OF (ZONES|NODES)>": ("TNTP", _LINKS),
    r"33D32945|SECTION (Graph|Comment)": ("SteinLib's STP format", _LINKS),
    r"NAME ?:.*\n(.*\n){0,5}DIMENSION ?:": ("TSPLIB", _LINKS),
    r"(.*\n)*?[ \t]*(new|edit) +(object=)?\"?(circuit|line|linecode|load|transformer)\.\S+ ": (
        "an OpenDSS script",
        _LINKS,
    ),
    r"(\s*+(!|//).*\n)*+\s*+(clear\s*+\n\s*+)?(redirect|compile) +\S+\.dss": (
        "an OpenDSS script",
        _LINKS,
    ),
    r"(.*\n)*?[ \t]*(module powerflow|object \w+(:\d+)?\s*+\{)": ("GridLAB-D's format", _LINKS),
    r"(\*.*\n\s*+)*+\$\$\w+;": ("PowerFactory's DGS format", _LINKS),
    r"(.*\n)*?DATA \(\w+, *\[": ("PowerWorld's auxiliary format", _LINKS),
    r"@prefix |@base ": ("RDF", _LINKS),
    r"%YAML|(---\n)?(\w+:.*\n)*?(nodes|edges|links):\s*+\n\s*+- ": ("YAML", _LINKS),
    r"<(?![^\n]*[,;\t])|<\?xml|<!DOCTYPE|<html": ("this kind of XML or HTML", _LINKS),
}
_SUFFIXES = {
    "tgf": ("the Trivial Graph Format", _LINKS),
    "lgl": ("LGL", _LINKS),
}


def binary_format(data: bytes) -> str | None:
    """What to tell the user, if the content is of one of these formats."""
    found = (kind for magic, kind in _BINARY.items() if re.match(magic, data[:300], re.DOTALL))
    return _advice(next(found, None))


def text_format(head: str, suffix: str) -> str | None:
    found = (kind for start, kind in _TEXT.items() if re.match(start, head[:3000], re.IGNORECASE))
    return _advice(next(found, _SUFFIXES.get(suffix)))


def _advice(kind: tuple[str, str] | None) -> str | None:
    if kind is None:
        return None
    name, way = kind
    return f"this is {name}, which is not read; {way.format(undirected=option('undirected', True))}"
