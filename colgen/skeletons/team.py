"""The local search of one solve: an annealer for each job in flight, and their share of the effort."""

from semifluid.colgen.classes import LengthClasses

from .annealer import Annealer

_PATIENCE = 2_000_000.0  # Microseconds of effort. An instance that the tree closes in less needs no help.
_SHORT_PATIENCE = 150_000.0  # For slow tables and whole tubes, where the tree's own packings are poor.
_EAGER, _IDLE = 0.5, 0.1  # Its effort over the tree's.
_LATELY = 3.0  # It is eager until the effort has grown so many times since the last better packing.
_MANY_LOTS = 50  # With fewer it gets far less, as the tree then finds the best packing itself.
_MOST_SLOTS = 2**20


class Team:
    """Effort is counted from sizes and never read from a clock, so runs repeat."""

    def __init__(self, classes: LengthClasses, seed: int) -> None:
        self._classes, self._seed = classes, seed
        self._annealers: dict[int, Annealer] = {}
        self._effort, self._last_gain = 0.0, 0.0
        self._patience = _SHORT_PATIENCE if classes.slow or classes.instance.whole else _PATIENCE

    def annealer(self, slot: int) -> Annealer:
        if slot not in self._annealers:
            self._annealers[slot] = Annealer(self._classes, self._seed * _MOST_SLOTS + slot)
        return self._annealers[slot]

    @property
    def eager(self) -> bool:
        """Whether a better packing was found lately."""
        return self._effort < _LATELY * max(self._last_gain, self._patience)

    @property
    def share(self) -> float:
        """Its effort over the tree's, for now."""
        if self._effort < self._patience:
            return 0.0
        return (_EAGER if self.eager else _IDLE) * min(1.0, len(self._classes.items) / _MANY_LOTS) ** 2

    def note(self, effort: float, gained: bool) -> None:
        """Count work that was done, and whether it gave a better packing."""
        self._effort += effort
        if gained:
            self._last_gain = self._effort
