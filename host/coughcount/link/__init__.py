"""Talking to a board: its records, its messages, the serial line, and the jobs built on them."""
