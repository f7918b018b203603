"""Finding the members of a family, such as kernels or designs, by their files alone."""

import importlib
import pkgutil
from typing import Any


def members_of(package: str) -> list[Any]:
    """List the classes with a `key` that the package's modules define, in the order of `rank`."""
    members = []
    for found in pkgutil.iter_modules(importlib.import_module(package).__path__):
        module = importlib.import_module(f"{package}.{found.name}")
        members += [
            value
            for value in vars(module).values()
            if getattr(value, "__module__", None) == module.__name__ and getattr(value, "key", "")
        ]
    return sorted(members, key=lambda member: member.rank)
