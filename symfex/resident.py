"""Objects that a worker keeps from batch to batch, with the tables that they have computed."""

import pickle
from functools import cached_property, lru_cache
from typing import Any


class Resident:
    """Equal pickles load as one object, so a subclass must not change once it is built."""

    def _arguments(self) -> tuple[Any, ...]:
        """What its constructor takes."""
        raise NotImplementedError

    @cached_property
    def _pickled(self) -> bytes:
        return pickle.dumps(self._arguments())

    def __reduce__(self) -> Any:
        return _loaded, (type(self), self._pickled)


@lru_cache(maxsize=64)
def _loaded(kind: type[Resident], pickled: bytes) -> Resident:
    resident = kind(*pickle.loads(pickled))
    # Pickling anew could give other bytes, and so a new object on every trip.
    resident.__dict__["_pickled"] = pickled
    return resident
