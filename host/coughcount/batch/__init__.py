"""One ordered map over work items: in this process, in several, or on a Dask cluster, and resumable."""

from coughcount.batch.items import Outcome, report_progress
from coughcount.batch.run import run_batch

__all__ = ["Outcome", "report_progress", "run_batch"]
