"""Importing the packages that only an extra installs."""

import importlib
from types import ModuleType

from qudit_perfect.errors import MissingExtraError


def import_extra(module: str, extra: str, feature: str) -> ModuleType:
    """Import ``module``, or say which command installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{feature} needs the extra '{extra}'. In your clone of qudit-perfect, run: "
            f'pip install ".[{extra}]"'
        ) from error
