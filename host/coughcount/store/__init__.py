"""The host's SQLite store: device records, who wore which device when, and their times in UTC."""

from coughcount.store.assignments import assign_device
from coughcount.store.selection import stored_histories
from coughcount.store.store import DeviceSummary, Store, default_store_path

__all__ = ["DeviceSummary", "Store", "assign_device", "default_store_path", "stored_histories"]
