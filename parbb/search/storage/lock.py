"""Keeps two runs out of one checkpoint folder."""

import logging
from pathlib import Path
from typing import BinaryIO

from parbb.disk import try_lock
from parbb.errors import InputError

_log = logging.getLogger(__name__)


def lock(folder: Path) -> BinaryIO:
    """Hold the folder until the returned file is closed, or this process ends in any way."""
    holder = (folder / ".lock").open("ab")
    try:
        is_free = try_lock(holder)
    except OSError as error:
        is_free = True
        _log.warning(
            "%s: this file system has no locks (%s). Make sure that only one run uses the folder.",
            folder,
            error.strerror,
        )
    if not is_free:
        holder.close()
        raise InputError(
            f"{folder}: another run is using this checkpoint. Wait for it to end, or name "
            "another folder. parbb inspect shows how far it has come."
        )
    return holder
