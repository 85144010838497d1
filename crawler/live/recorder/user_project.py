"""Load the user's spider file, and the settings of the Scrapy project that it belongs to."""

import importlib
import sys
from configparser import ConfigParser
from pathlib import Path
from types import ModuleType
from typing import Any

from scrapy import Spider
from scrapy.utils.conf import closest_scrapy_cfg
from scrapy.utils.spider import iter_spider_classes

from ....errors import InputError
from ..spider.settings import run_python_file, settings_in


def project_settings(spider_file: Path) -> dict[str, Any]:
    """Return the settings that the nearest ``scrapy.cfg`` above the file names, if there is one."""
    if not (found := closest_scrapy_cfg(spider_file.parent)):
        return {}
    sys.path.insert(0, str(Path(found).parent))
    try:
        config = ConfigParser()
        config.read(found, encoding="utf-8-sig")
        name = config.get("settings", "default", fallback=None)
        return settings_in(importlib.import_module(name)) if name else {}
    except Exception as error:  # The user's code may raise anything.
        raise InputError(
            f"cannot load the settings that {found} names: {type(error).__name__}: {error}.",
            "Check that `scrapy list` works in that folder.",
        ) from error


def load_spider(path: Path) -> type[Spider]:
    """Return the one spider class that the file defines."""
    try:
        module = _import(path)
    except Exception as error:
        raise InputError(
            f"cannot run the spider file {path}: {type(error).__name__}: {error}.",
            "Check that `scrapy runspider` can run it.",
        ) from error
    found = list(iter_spider_classes(module))
    # A base class of another spider in the file is not meant to be run.
    spiders = [a for a in found if not any(a is not b and issubclass(b, a) for b in found)]
    if not spiders:
        raise InputError(
            f"{path} defines no spider.", "Define a subclass of scrapy.Spider that has a name."
        )
    if len(spiders) > 1:
        raise InputError(
            f"{path} defines several spiders: {', '.join(each.name for each in spiders)}.",
            "Give --spider a file with only one.",
        )
    return spiders[0]


def _import(path: Path) -> ModuleType:
    """Import a file under its package's name, so that its relative imports work."""
    root = path.parent
    while (root / "__init__.py").is_file() and root.name.isidentifier():
        root = root.parent
    if root == path.parent:
        return run_python_file(path)
    sys.path.insert(0, str(root))
    return importlib.import_module(".".join(path.relative_to(root).with_suffix("").parts))
