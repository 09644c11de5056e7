"""The user's store of national data, which its owners forbid passing on or which is too large to ship."""

from hpcseis.store.manifest import Entry, entries, find, store_folder

__all__ = ["Entry", "entries", "find", "store_folder"]
