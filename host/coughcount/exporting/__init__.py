"""Writing a model in the form that a board or another runtime takes."""

from coughcount.exporting.export import Export, export_model

__all__ = ["Export", "export_model"]
