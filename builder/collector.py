"""Python's garbage collector, set for a program that builds many lasting objects at once, or keeps time."""

import gc


def relax() -> None:
    """With the usual thresholds, reading a large project would search the whole heap again and again."""
    gc.set_threshold(200_000, 10, 10)


def keep_pauses_short() -> None:
    """For a process that keeps time. From now on a collection is frequent, and searches only new objects."""
    gc.unfreeze()
    gc.collect()
    gc.freeze()
    gc.set_threshold(700, 2, 2)


def spare_what_exists() -> None:
    """Libraries and widgets stay to the end, and searching them holds the window for tens of milliseconds."""
    gc.freeze()
