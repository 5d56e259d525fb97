"""The plugins that a project was loaded with, in a form that can travel with it."""

import pickle
from typing import Any, Self

from gradeline.core.base.errors import InputError


class KeptPlugins(tuple[object, ...]):
    """A tuple that can be pickled and copied even if it holds a module, or a class from a script or a notebook."""

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, tuple(map(pickled, self))


def _restored(*pickles: bytes) -> KeptPlugins:
    return KeptPlugins(map(pickle.loads, pickles))


def pickled(plugin: object) -> bytes:
    """By value, if it was defined in a script or a notebook, which another process cannot import."""
    import cloudpickle

    try:
        return cloudpickle.dumps(plugin)
    except Exception as error:
        raise InputError(f"The plugin {plugin!r} cannot be sent to another process ({error}). Install it.") from error
