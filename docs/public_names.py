"""A Griffe extension that lists the names of a lazily loaded package in the Python reference."""

from griffe import Extension, GriffeLoader, Module


class PublicNames(Extension):
    """Such a package sets ``__all__`` at run time, to the names that its stub file imports."""

    def on_package(self, *, pkg: Module, loader: GriffeLoader, **_: object) -> None:
        for package in pkg.modules.values():
            if "lazy_loader" in package.members:
                for name, member in package.members.items():
                    is_own = member.is_alias and member.target_path.startswith(f"{pkg.name}.")
                    member.public = is_own and not name.startswith("_")
