"""The XML files of a CGMES set, which it calls profiles, before pypowsybl gets them.

Each is parsed once, and pypowsybl is given what we write from the tree. So no declaration of an
entity, in whatever encoding, can reach its parser and fetch another file.
"""

import re
from pathlib import Path
from typing import NamedTuple, NoReturn
from xml.etree import ElementTree

from linkwatch.instances.archives import open_zip
from linkwatch.instances.source import Source, read_source, source_of
from linkwatch.instances.tables.workbooks import is_workbook

_CIM = re.compile(r"<rdf:RDF[^>]*iec\.ch/TC57")
_RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"
_BRANCHES = "ACLineSegment", "SeriesCompensator", "EquivalentBranch", "PowerTransformer"
_ELSEWHERE = ".TopologicalNode", ".ConnectivityNode", ".BaseVoltage"  # what a boundary set defines


class Contents(NamedTuple):
    documents: dict[str, bytes]  # by their files' names
    branches: set[str]  # the ids of the lines and transformers, as pypowsybl spells them
    undefined: int  # how many nodes and base voltages it refers to, and lacks


def profiles_in(source: Source, is_nested: bool = False) -> dict[str, str]:
    """Those in an XML file or an archive. ENTSO-E's archives hold further ones."""
    if not source.data:
        is_profile = source.head.startswith("<") and _CIM.search(source.text[:5000])
        return {Path(source.name).name: source.text} if is_profile else {}
    if is_workbook(source) or not re.match(rb"PK.*\.(xml|zip)", source.data, re.I | re.DOTALL):
        return {}
    profiles: dict[str, str] = {}
    for name, content in open_zip(source).items():
        is_archive = name.lower().endswith(".zip") and not is_nested
        if is_archive or b"iec.ch/TC57" in content[:10_000].replace(b"\0", b""):
            found = profiles_in(source_of(name, content), is_nested=True)
            profiles |= {f"{Path(name).parent}/{key}": text for key, text in found.items()}
    return profiles


def folder_profiles(folder: str) -> dict[str, str]:
    paths = (p for p in sorted(Path(folder).iterdir()) if p.suffix.lower() in (".xml", ".zip"))
    return {k: v for path in paths for k, v in profiles_in(read_source(path)).items()}


def read_contents(profiles: dict[str, str], source: Source) -> Contents:
    roots = {name: _parsed(name, text, source) for name, text in profiles.items()}
    objects = [item for root in roots.values() for item in root]
    fields = [field for item in objects for field in item]
    defined = {_id(item.get(f"{_RDF}ID", "")) for item in objects}
    defined |= {_id(a) for item in objects if (a := item.get(f"{_RDF}about", ""))[:4] == "urn:"}
    wanted = {_id(f.get(f"{_RDF}resource", "")) for f in fields if f.tag.endswith(_ELSEWHERE)}
    if not any(field.tag.endswith("Terminal.connected") for field in fields):
        source.remarks.append("no profile says what is connected, so everything is taken to be")
    branches = {
        _id(item.attrib[f"{_RDF}ID"])
        for item in objects
        if item.tag.rpartition("}")[2] in _BRANCHES and f"{_RDF}ID" in item.attrib
    }
    documents = {name: ElementTree.tostring(root, "utf-8") for name, root in roots.items()}
    return Contents(documents, branches, len(wanted - defined - {""}))


def _parsed(name: str, text: str, source: Source) -> ElementTree.Element:
    class Builder(ElementTree.TreeBuilder):
        def doctype(self, *_: object) -> NoReturn:
            raise source.error(f"{name} declares entities, which can fetch other files")

    try:
        return ElementTree.fromstring(text.lstrip(), ElementTree.XMLParser(target=Builder()))
    except ElementTree.ParseError as error:
        raise source.error(f"{name} is damaged XML: {error}") from None


def _id(reference: str) -> str:
    return reference.rpartition("#")[2].removeprefix("urn:uuid:").removeprefix("_")
