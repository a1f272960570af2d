"""Tests of an allocation: its audit, the measures of MRR's draws, and the study's check."""
