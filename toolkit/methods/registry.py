"""Our methods by name. Commands, options, comparisons and reports all read this list.

To add a method, write a subclass of ``Method`` and list it here.
"""

from semifluid.heuristics.options import QUICK, SEARCHES
from semifluid.model import InputError

from .exact_methods import Auto, BranchAndPrice, ExplicitFormulation
from .heuristic_methods import BestHeights, PaperHeuristic
from .method import Method
from .user_functions import UserFunction, UserMethod, names_function

_LISTED = (
    Auto("auto"),
    BranchAndPrice("colgen"),
    ExplicitFormulation("layered"),
    ExplicitFormulation("single-stack"),
    ExplicitFormulation("intervals"),
    *map(PaperHeuristic, (*QUICK, *SEARCHES)),
    BestHeights("fit"),
)

METHODS: dict[str, Method] = {method.name: method for method in _LISTED}


def method_for(method: str | UserFunction | Method) -> Method:
    """Return one of our methods by its name, or a user's function as a method."""
    if isinstance(method, Method):
        return method
    if names_function(method):
        return UserMethod(method)
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"unknown method {method!r}: choose from {', '.join(METHODS)} or module:function")
    return METHODS[method]


def names_where(attribute: str, joint: str = ", ") -> str:
    """Return the names of our methods that declare something, such as ``certifies``, for a message."""
    return joint.join(name for name, method in METHODS.items() if getattr(method, attribute))


def takers_of(flag: str) -> list[str]:
    """Return the names of our methods that have a flag."""
    return [name for name, method in METHODS.items() if flag in method.flags]
