"""The mark of a class that shows itself briefly at a prompt, and in full in a notebook."""

from importlib import import_module
from typing import Any, TypeVar

Class = TypeVar("Class", bound=type)


def displayed(cls: Class) -> Class:
    """Give a class the `repr` and the HTML that `notebook.py` has for it. Put it on top."""
    shown: Any = cls
    shown.__repr__ = lambda self: _notebook().summary(self)
    shown._repr_html_ = lambda self: _notebook().html(self)
    return cls


def _notebook() -> Any:
    # A display needs words and pictures from far above the class that it shows. So it is looked up
    # by name, and only when a person asks for it: the one way up through the layers.
    return import_module("vedette.notebook")
