"""A study's tables and figures, as data and as one HTML page."""
