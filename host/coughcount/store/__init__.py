"""The host's SQLite store: device records, who wore which device when, and their times in UTC."""

from coughcount.store.store import DeviceSummary, Store, default_store_path

__all__ = ["DeviceSummary", "Store", "default_store_path"]
