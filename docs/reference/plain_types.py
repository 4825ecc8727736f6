"""Show the reference's types in words that a user knows, and not by linkwatch's private aliases.

This is an extension for Griffe, which reads the docstrings for the site.
"""

import re

import griffe

# The names whose own definition would tell a user no more than they do.
PLAIN = {
    "Floats": "ndarray",
    "Ints": "ndarray",
    "Sparse": "csr_array",
    "PathLike": "str | Path",
    "Source": "str",
    "BrokenLimit": "tuple",
}


class PlainTypes(griffe.Extension):
    def on_package(self, *, pkg: griffe.Module, **_: object) -> None:
        for module in (pkg, pkg["plots"]):
            for member in module.members.values():
                if member.is_alias and member.target_path.startswith(f"{pkg.name}."):
                    _rewrite(member.final_target)


def _rewrite(item: griffe.Object) -> None:
    if item.is_class:
        for member in item.members.values():
            if not member.is_alias:
                _rewrite(member)
    elif item.is_attribute:
        item.annotation = _plain(item.annotation, item)
    elif item.is_function:
        item.returns = _plain(item.returns, item)
        for parameter in item.parameters:
            parameter.annotation = _plain(parameter.annotation, item)
            if str(parameter.default) in ("AS_STATED", "Settings.orders"):  # its text says more
                parameter.default = "..."
            else:
                parameter.default = _plain(parameter.default, item)


def _plain(expression: object, owner: griffe.Object) -> object:
    """With each alias or constant of ours written out."""

    def written_out(match: re.Match[str]) -> str:
        if (name := match[0]) in PLAIN:
            return PLAIN[name]
        try:
            target = owner.modules_collection[owner.resolve(name)]
            target = target.final_target if target.is_alias else target
        except (griffe.NameResolutionError, griffe.AliasResolutionError, KeyError):
            return name
        return str(_plain(target.value, target.parent)) if target.is_attribute else name

    if expression is None:
        return None
    text = re.sub(r"\b[A-Z]\w+", written_out, str(expression).replace(" | Unstated", ""))
    return expression if text == str(expression) else text  # an expression keeps its links
