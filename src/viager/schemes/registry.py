"""Finds a rule's class from its `kind`: an entry point, "module:Class" or "file.py:Class"."""

import importlib
import importlib.util
import sys
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from viager.config.accruals import OwnRule
from viager.config.keys import Keys
from viager.config.messages import describe
from viager.errors import InputError

Rule = TypeVar("Rule", bound=Keys)


@cache
def _registered() -> dict[str, dict[str, EntryPoint]]:
    points = entry_points()
    return {
        group: {point.name: point for point in points.select(group=f"viager.{group}")}
        for group in ("accruals", "steering")
    }


def _import(module: str) -> Any:
    if module.endswith(".py"):
        spec = importlib.util.spec_from_file_location(f"viager_rules_{Path(module).stem}", module)
        assert spec is not None and spec.loader is not None
        sys.modules[spec.name] = loaded = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(loaded)
        return loaded
    sys.path.append(str(Path.cwd()))  # as `python` itself would, though a console script does not
    try:
        return importlib.import_module(module)
    finally:
        sys.path.pop()


def build_rule(keys: Any, base: type[Rule], group: str, place: str) -> Rule:
    """`keys` is the rule's table, and `place` names it in messages."""
    known, (module, colon, name) = _registered()[group], keys.kind.rpartition(":")
    if not colon and keys.kind not in known:
        raise InputError(
            f'{place}.kind "{keys.kind}" is not known: choose one of {", ".join(sorted(known))}, '
            'or name your own as "package.module:Class"'
        )
    try:
        found = getattr(_import(module), name) if colon else known[keys.kind].load()
    except Exception as error:
        raise InputError(
            f'{place}.kind "{keys.kind}" cannot be loaded ({type(error).__name__}: {error}): check the name, and '
            "that its module is installed or beside the configuration"
        ) from error
    if not (isinstance(found, type) and issubclass(found, base)):
        raise InputError(f'{place}.kind "{keys.kind}" must be a class that extends viager.rules.{base.__name__}')
    values = keys.keys if isinstance(keys, OwnRule) else {key: getattr(keys, key) for key in keys.model_fields_set}
    try:
        return found.model_validate(values)
    except ValidationError as error:
        key, problem = describe(error, values)
        raise InputError(f"{place}.{key} {problem}") from None
