"""Adapt what Griffe reads from the source for the Python reference."""

import re

from griffe import Alias, Extension, Module, Object

DOCTEST = re.compile(r"^>>> .*(?:\n.+)*", re.MULTILINE)


class PythonReference(Extension):
    def on_instance(self, *, obj: Object, **_: object) -> None:
        """Show each docstring example as a block of code."""
        if obj.docstring:
            obj.docstring.value = DOCTEST.sub(r"```pycon\n\g<0>\n```", obj.docstring.value)

    def on_package(self, *, pkg: Module, **_: object) -> None:
        for package in pkg.modules.values():
            if "lazy_loader" in package.members:
                _export_stub_names(package)
        _uncover_functions(pkg["ranking"])


def _export_stub_names(package: Module) -> None:
    """A lazily loaded package sets ``__all__`` at run time, to the names that its stub imports."""
    for member in package.members.values():
        member.public = member.is_alias and member.target_path.startswith(f"{package.path}.")


def _uncover_functions(package: Module) -> None:
    """In Python an exported function hides the module of its name. Griffe keeps the module."""
    members = {name: package.members[name] for name in package.exports}
    targets = {
        name: member.final_target if member.is_alias else member.members[name]
        for name, member in members.items()
    }
    for name, target in targets.items():
        package.members[name] = Alias(name, target, parent=package)
