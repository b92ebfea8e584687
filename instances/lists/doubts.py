"""The warnings about one list. Each kind is given once, however many rows it concerns."""

from collections.abc import Hashable

from semifluid.instances.decoding import warn

_MOST_PLACES = 5


class Doubts:
    """Collects warnings, so that a list that is refused gets its error alone."""

    def __init__(self) -> None:
        self._kinds: dict[Hashable, tuple[str, list[str]]] = {}

    def add(self, message: str, place: str = "", kind: Hashable = None) -> None:
        """Note a doubt. Of those of one ``kind``, the first is spelled out and the others get their place."""
        _, places = self._kinds.setdefault(kind or message, (message, []))
        if place not in places[-1:]:
            places.append(place)

    def give(self) -> None:
        for message, (first, *others) in self._kinds.values():
            more = f" and {len(others) - _MOST_PLACES} more" if len(others) > _MOST_PLACES else ""
            likewise = f" (likewise {', '.join(others[:_MOST_PLACES])}{more})" if others else ""
            warn(f"{first}: {message}{likewise}" if first else message)
