"""Counting the coughs in recordings."""

from coughcount.counting.recordings import Count, count_file, count_files, count_stream

__all__ = ["Count", "count_file", "count_files", "count_stream"]
