"""Reports on a device, a subject, a cohort or audio files, as HTML, CSV or JSON."""

from coughcount.report.demo import write_demo_report
from coughcount.report.options import ReportOptions
from coughcount.report.write import write_report

__all__ = ["ReportOptions", "write_demo_report", "write_report"]
