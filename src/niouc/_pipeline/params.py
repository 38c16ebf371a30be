"""Each stage's params, held to its notebook's parameters cell and to its rules."""

import importlib
import importlib.util
from pathlib import Path
from types import ModuleType

from niouc._engine import params
from niouc._engine.params import Values
from niouc.studies import rules


def load(root: Path, name: str, changes: Values | None = None) -> Values:
    values = params.read(root, name) | (changes or {})
    names = params.declared(root / "notebooks" / f"{name}.ipynb")
    try:
        params.check(values, names, rules_of(name))
        for module in _modules(name):
            if hasattr(module, "check"):
                module.check(values)
    except ValueError as error:
        raise ValueError(f"params/{name}.yaml: {error}") from None
    return values


def rules_of(name: str) -> Values:
    return {key: rule for module in _modules(name) for key, rule in module.RULES.items()}


def _modules(name: str) -> list[ModuleType]:
    own = f"{rules.__name__}.{name.replace('-', '_').replace('.', '_')}"
    return [rules, importlib.import_module(own)] if importlib.util.find_spec(own) else [rules]
