"""Fit detector models: recordings, augmented copies, features, labels, and one fitter per kind."""
