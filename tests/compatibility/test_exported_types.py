"""A caller can annotate whatever a public function returns, without an internal import."""

import dataclasses
import importlib
import inspect
import typing

import pytest
from support.surface import PACKAGES

pytestmark = pytest.mark.slow


def returned_types(hint, found):
    if inspect.isclass(hint) and hint.__module__.startswith("anchorrank.") and hint not in found:
        found.add(hint)
        if dataclasses.is_dataclass(hint):
            for field in dataclasses.fields(hint):
                returned_types(field.type, found)
    for argument in typing.get_args(hint):
        returned_types(argument, found)


def test_every_returned_type_is_exported():
    modules = [importlib.import_module(f"anchorrank.{name}") for name in PACKAGES]
    exported = [getattr(module, name) for module in modules for name in module.__all__]
    found = set()
    for function in filter(inspect.isfunction, exported):
        returned_types(inspect.signature(function).return_annotation, found)
    assert len(found) > 30
    assert sorted(f"{each.__module__}.{each.__name__}" for each in found - set(exported)) == []
