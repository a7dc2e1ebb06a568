"""The mathematics: arrays and frames in, frames out."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bathtub.analytics.life import *  # noqa: F403
    from bathtub.analytics.policies import *  # noqa: F403
    from bathtub.analytics.systems import *  # noqa: F403

_SOURCES = ("life", "policies", "systems")


def __getattr__(name: str) -> object:
    """The public names of `life`, `policies` and `systems`. They load when asked for, as SciPy is slow to."""
    sources = (import_module(f"{__name__}.{source}") for source in _SOURCES)
    if name == "__all__":
        return sorted(each for source in sources for each in source.__all__)
    for source in () if name.startswith("_") else sources:
        if name in source.__all__:
            return getattr(source, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *import_module(__name__).__all__})
