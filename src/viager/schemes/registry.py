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
from viager.config.schema import Config
from viager.errors import InputError

Rule = TypeVar("Rule", bound=Keys)


@cache
def _registered() -> dict[str, dict[str, EntryPoint]]:
    points = entry_points()
    return {
        group: {point.name: point for point in points.select(group=f"viager.{group}")}
        for group in ("accruals", "steering")
    }


def _import(module: str, config: Config) -> Any:
    if module.endswith(".py"):
        spec = importlib.util.spec_from_file_location(f"viager_rules_{Path(module).stem}", module)
        assert spec is not None
        sys.modules[spec.name] = loaded = importlib.util.module_from_spec(spec)
        # From the bytes that are hashed: Python's own cache misses an edit of the same size in the same second.
        exec(compile(config.inputs.read(module), module, "exec", dont_inherit=True), vars(loaded))
        return loaded
    sys.path.append(str(Path.cwd()))  # as `python` itself would, though a console script does not
    try:
        return importlib.import_module(module)
    finally:
        sys.path.pop()


def build_rule(keys: Any, base: type[Rule], group: str, config: Config, key: str) -> Rule:
    """`keys` is the rule's table, and `key` its dotted name."""
    place = config.place(key)
    known, (module, colon, name) = _registered()[group], keys.kind.rpartition(":")
    if not colon and keys.kind not in known:
        raise InputError(
            f'{place}.kind "{keys.kind}" is not known: choose one of {", ".join(sorted(known))}, '
            'or name your own as "package.module:Class"'
        )
    try:
        found = getattr(_import(module, config), name) if colon else known[keys.kind].load()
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
        faulty, problem = describe(error, values)
        raise InputError(f"{place}.{faulty} {problem}") from None
