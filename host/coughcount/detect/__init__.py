"""The detector on the host: the firmware's integer kernels, and a float reference."""

from coughcount.detect.counter import SAMPLE_RATE_HZ, Cough, CoughCounter, count_samples

__all__ = ["SAMPLE_RATE_HZ", "Cough", "CoughCounter", "count_samples"]
