"""Count coughs in audio files and on a wearable board."""

__version__ = "0.1.0"
