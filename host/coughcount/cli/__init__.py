"""Thin commands over the other sub-packages. Heavy imports happen inside each command."""
