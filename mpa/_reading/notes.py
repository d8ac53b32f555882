"""What the reader sets aside or assumes is told to the logger "mpa", which the commands print."""

import logging
from collections.abc import Iterable

LOGGER = logging.getLogger("mpa")


def tell(notes: Iterable[str]) -> None:
    for note in notes:
        LOGGER.warning("%s", note)
