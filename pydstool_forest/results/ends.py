"""Every reason for which a curve can end."""

from enum import StrEnum


class End(StrEnum):
    """Why a curve ends where it does. `message` says it in words, with the cure where there is one."""

    WINDOW = "window"
    DOMAIN = "domain"
    CLOSED = "closed"
    INFINITY = "infinity"
    SINGULARITY = "singularity"
    KINK = "kink"
    BRANCH_POINT = "branch-point"
    BOGDANOV_TAKENS = "bogdanov-takens"
    DOUBLE_ZERO = "double-zero"
    HOPF = "hopf"
    GENERALIZED_HOPF = "generalized-hopf"
    PERIOD_DOUBLING = "period-doubling"
    RESONANCE = "resonance"
    HOMOCLINIC = "homoclinic"
    SADDLE_NODE_LOOP = "saddle-node-loop"
    HETEROCLINIC = "heteroclinic"
    LONG_PERIOD = "long-period"
    GRADUAL = "gradual"
    FAMILY = "family"
    NO_CONVERGENCE = "no-convergence"
    STEP_LIMIT = "step-limit"

    @property
    def message(self) -> str:
        return _MESSAGES[self]

    @property
    def unfinished(self) -> bool:
        """Whether the true curve may go on beyond this end."""
        return self in (End.NO_CONVERGENCE, End.STEP_LIMIT)


_MESSAGES = {
    End.WINDOW: "it leaves the window; widen the range to see more",
    End.DOMAIN: "it leaves the states' domain; widen xdomain to see more",
    End.CLOSED: "it closes on itself",
    End.INFINITY: "a state grows without bound",
    End.SINGULARITY: "the field is singular or undefined there",
    End.KINK: "the field has a kink or a jump there",
    End.BRANCH_POINT: "it meets another branch",
    End.BOGDANOV_TAKENS: "it ends in a Bogdanov-Takens point",
    End.DOUBLE_ZERO: "its frequency falls to zero on a curve of branch points",
    End.HOPF: "the cycle shrinks into a Hopf point",
    End.GENERALIZED_HOPF: "the cycle shrinks into a generalized Hopf point",
    End.PERIOD_DOUBLING: "the cycle merges with one of half its period",
    End.RESONANCE: "its pair of multipliers meets on the real axis",
    End.HOMOCLINIC: "the cycle becomes a loop through a saddle",
    End.SADDLE_NODE_LOOP: "the cycle becomes a loop through a saddle-node",
    End.HETEROCLINIC: "the cycle becomes a loop through several saddles",
    End.LONG_PERIOD: "the period grows without bound",
    End.GRADUAL: "the cycles no longer explode there, but grow gradually",
    End.FAMILY: "it is a family at one parameter value, of which a part is shown",
    End.NO_CONVERGENCE: "the corrector does not converge; try a narrower window around that place",
    End.STEP_LIMIT: "it reaches the limit on points; try a narrower window",
}
