"""Statistics that the methods share. NaN stands for a statistic that the data do not define."""
