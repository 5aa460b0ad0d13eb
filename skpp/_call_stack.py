"""Reading the call stack, for what another library does not pass on to skpp."""

import inspect
from collections.abc import Iterator
from types import FrameType


def calling_frames() -> Iterator[FrameType]:
    """Yield the frame of the caller, and then those that led to it. They are only to be read."""
    frame = inspect.currentframe()
    while frame is not None and (frame := frame.f_back) is not None:
        yield frame


def package_of(frame: FrameType) -> str:
    """Name the top-level package whose code runs in a frame, such as "sktime"."""
    return str(frame.f_globals.get("__name__", "")).partition(".")[0]
