"""Each stage's params, held to its notebook's parameters cell and to its rules."""

import importlib
import importlib.util
import sys
from pathlib import Path
from types import ModuleType

from niouc._engine import params
from niouc._engine.params import Values
from niouc._pipeline import plan
from niouc.paper import _released
from niouc.studies import rules

CHECKED = "NIOUC_PARAMS_CHECKED"  # set for the stages of a run that began with `check_all`


def load(root: Path, name: str, changes: Values | None = None) -> Values:
    values = params.read(root, name) | (changes or {})
    names = params.declared(root / "notebooks" / f"{name}.ipynb")
    values = _from_release(name, values, names)
    try:
        params.check(values, names, rules_of(name))
        for module in _modules(name):
            if hasattr(module, "check") and (module is rules or module.RULES.keys() <= {*names}):
                module.check(values)
    except ValueError as error:
        raise ValueError(f"params/{name}.yaml: {error}") from None
    return values


def check_all(root: Path) -> None:
    for name in plan.notebooks(root):
        load(root, name)


def rules_of(name: str) -> Values:
    return {key: rule for module in _modules(name) for key, rule in module.RULES.items()}


def _from_release(name: str, values: Values, names: list[str]) -> Values:
    """A file that has none of the keys added since 0.1.0 is of that release."""
    added = {key: value for key, value in _released.ADDED.get(name, {}).items() if key in names}
    retired = [key for key in _released.RETIRED.get(name, []) if key not in names]
    if added.keys() & values.keys():
        return values
    notes = [f"{key} is taken to be {value}" for key, value in added.items()]
    notes += [f"{key} is no longer used" for key in retired if key in values]
    if notes:
        print(f"params/{name}.yaml is as in release 0.1.0: {'; '.join(notes)}", file=sys.stderr)
    return {key: value for key, value in values.items() if key not in retired} | added


def _modules(name: str) -> list[ModuleType]:
    own = f"{rules.__name__}.{name.replace('-', '_').replace('.', '_')}"
    return [rules, importlib.import_module(own)] if importlib.util.find_spec(own) else [rules]
