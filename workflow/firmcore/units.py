"""Conversions between the units in use."""

HM3_PER_M3S_MONTH = 2.628  # a month is 730 hours
