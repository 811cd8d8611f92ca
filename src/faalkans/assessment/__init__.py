"""The assessment of pipes in dikes: from the crossing register and the frequencies to verdicts."""

from faalkans.assessment.engine import assess

__all__ = ["assess"]
