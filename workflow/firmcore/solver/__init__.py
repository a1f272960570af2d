"""Every solver call, and the one place that tells a proved optimum from anything else."""

from firmcore.solver.highs import LinearProgram
from firmcore.solver.outcome import Outcome, Verdict
from firmcore.solver.run import solve

__all__ = ["LinearProgram", "Outcome", "Verdict", "solve"]
