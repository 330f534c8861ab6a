"""Keeps the memory of a process with many threads small."""

import ctypes
import platform

_M_ARENA_MAX = -8


def share_one_heap() -> None:
    """glibc gives each thread a heap that keeps its own peak, some 70 MB in all for a server.

    Python's threads take turns anyway, so sharing one costs no speed.
    """
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
