"""The instances of a table."""

from collections.abc import Hashable
from typing import TypeAlias

Key: TypeAlias = tuple[Hashable, ...]
SINGLE: Key = ()
