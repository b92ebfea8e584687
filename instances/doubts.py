"""The warnings and the faults of one source. Each kind is given once, however many rows it concerns."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager

from semifluid.instances.decoding import warn
from semifluid.model import InputError
from semifluid.model.support.errors import within

Findings = Iterator[tuple[str, str]]
"""What a check yields: the place of each doubt, which is empty for one about the whole list, and its text."""

_MOST_PLACES = 5


class Doubts:
    """Collects warnings, so that a list that is refused gets its error alone.

    If ``tolerant``, a fault is collected too, and the reading goes on.
    """

    def __init__(self, tolerant: bool = False) -> None:
        self._tolerant = tolerant
        self._kinds: dict[Hashable, tuple[str, list[str]]] = {}
        self.faults: dict[Hashable, str] = {}
        """The first fault of each place and kind."""

    def add(self, message: str, place: str = "", kind: Hashable = None) -> None:
        """Note a doubt. Of those of one ``kind``, the first is spelled out and the others get their place."""
        _, places = self._kinds.setdefault(kind or message, (message, []))
        if place not in places[-1:]:
            places.append(place)

    def refuse(self, fault: InputError | str, place: str = "", kind: Hashable = None) -> None:
        """Raise a fault, or collect it. A place has one fault of each ``kind``, as others follow from it."""
        error = within(place, InputError(fault) if isinstance(fault, str) else fault)
        if not self._tolerant:
            raise error from None
        self.faults.setdefault((place or str(fault), kind), str(error))

    @contextmanager
    def refusing(self, place: str = "") -> Iterator[None]:
        """Take an ``InputError`` from the block as a fault at this place."""
        try:
            yield
        except InputError as error:
            self.refuse(error, place)

    def give(self) -> None:
        for message, (first, *others) in self._kinds.values():
            more = f" and {len(others) - _MOST_PLACES} more" if len(others) > _MOST_PLACES else ""
            likewise = f" (likewise {', '.join(others[:_MOST_PLACES])}{more})" if others else ""
            warn(f"{first}: {message}{likewise}" if first else message)
