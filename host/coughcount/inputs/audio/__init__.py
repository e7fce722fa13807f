"""Audio in any container, as blocks of one channel."""
