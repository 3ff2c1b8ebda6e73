"""The names that results use. Each is a string too, so it compares equal to its value in JSON."""

from enum import StrEnum


class Name(StrEnum):
    def __repr__(self) -> str:
        return repr(self.value)


class Kind(Name):
    """Of a point, a curve or an attractor."""

    # Of curves in one parameter, and of attractors.
    EQUILIBRIUM = "equilibrium"
    CYCLE = "cycle"
    # Of attractors, and of what stands for one where an orbit finds none.
    IRREGULAR = "irregular"
    ESCAPE = "escape"
    UNDECIDED = "undecided"
    # Of points in one parameter, and of curves in two.
    FOLD = "fold"
    TRANSCRITICAL = "transcritical"
    PITCHFORK = "pitchfork"
    BRANCH_POINT = "branch-point"
    HOPF = "hopf"
    KINK = "kink"
    CYCLE_FOLD = "cycle-fold"
    PERIOD_DOUBLING = "period-doubling"
    TORUS = "torus"
    CYCLE_BRANCH_POINT = "cycle-branch-point"
    HOMOCLINIC = "homoclinic"
    HETEROCLINIC = "heteroclinic"
    CANARD = "canard"
    # Where a solution drops out without a bifurcation.
    DOMAIN = "domain"
    INFINITY = "infinity"
    SINGULARITY = "singularity"
    LONG_PERIOD = "long-period"
    # Of points in two parameters.
    BOGDANOV_TAKENS = "bogdanov-takens"
    CUSP = "cusp"
    GENERALIZED_HOPF = "generalized-hopf"
    ZERO_HOPF = "zero-hopf"
    DOUBLE_HOPF = "double-hopf"
    FOLD_TRANSCRITICAL = "fold-transcritical"
    DEGENERATE_PITCHFORK = "degenerate-pitchfork"
    DOUBLE_ZERO = "double-zero"
    FOLD_TORUS = "fold-torus"
    FLIP_TORUS = "flip-torus"
    DOUBLE_TORUS = "double-torus"
    CYCLE_CUSP = "cycle-cusp"
    FOLD_FLIP = "fold-flip"
    GENERALIZED_DOUBLING = "generalized-doubling"
    CHENCINER = "chenciner"
    RESONANCE_1 = "resonance-1:1"
    RESONANCE_2 = "resonance-1:2"
    RESONANCE_3 = "resonance-1:3"
    RESONANCE_4 = "resonance-1:4"
    # Never in a result: a kink at which nothing happens, the first cycle of a branch, and the ends of a
    # range of stability that are no threshold.
    CORNER = "corner"
    START = "start"
    EDGE = "window"
    CLOSED = "closed"
    UNKNOWN = "unknown"


LOOPS = (Kind.HOMOCLINIC, Kind.HETEROCLINIC)
NOUNS: dict[str, str] = {Kind.IRREGULAR: "irregular motion", Kind.HETEROCLINIC: "heteroclinic loop"}
"""For the kinds of attractor whose names are adjectives."""
RESONANCES = {1: Kind.RESONANCE_1, 2: Kind.RESONANCE_2, 3: Kind.RESONANCE_3, 4: Kind.RESONANCE_4}
# What XPPAUT, AUTO, MatCont, PyCont and the textbooks call the kinds. Some names cover several.
_OTHER_NAMES: dict[tuple[Kind, ...], str] = {
    (Kind.FOLD,): "lp sn f saddle-node limit-point turning-point tangent",
    (Kind.TRANSCRITICAL,): "t tc",
    (Kind.PITCHFORK,): "pf",
    (Kind.BRANCH_POINT, Kind.TRANSCRITICAL, Kind.PITCHFORK): "bp",
    (Kind.HOPF,): "h hb andronov-hopf",
    (Kind.CYCLE_FOLD,): "lpc cf fold-of-cycles saddle-node-of-cycles",
    (Kind.PERIOD_DOUBLING,): "pd flip",
    (Kind.TORUS,): "ns tr neimark-sacker",
    (Kind.CYCLE_BRANCH_POINT,): "bpc bc",
    (Kind.HOMOCLINIC,): "hom hc",
    (Kind.HETEROCLINIC,): "het he",
    (Kind.CANARD,): "ce",
    (Kind.KINK,): "k",
    (Kind.DEGENERATE_PITCHFORK,): "dp",
    (Kind.DOUBLE_ZERO,): "dz",
    (Kind.FOLD_TORUS,): "fn lpns",
    (Kind.FLIP_TORUS,): "pn pdns",
    (Kind.DOUBLE_TORUS,): "nn nsns",
    (Kind.EQUILIBRIUM,): "ep",
    (Kind.CYCLE,): "lc limit-cycle",
    (Kind.BOGDANOV_TAKENS,): "bt takens-bogdanov",
    (Kind.CUSP,): "cp",
    (Kind.GENERALIZED_HOPF,): "gh bautin",
    (Kind.ZERO_HOPF,): "zh fold-hopf",
    (Kind.DOUBLE_HOPF,): "hh dh hopf-hopf",
    (Kind.FOLD_TRANSCRITICAL,): "ft",
    (Kind.CYCLE_CUSP,): "cpc",
    (Kind.FOLD_FLIP,): "lppd ff",
    (Kind.GENERALIZED_DOUBLING,): "gpd",
    (Kind.CHENCINER,): "ch",
    **{(kind,): f"r{order}" for order, kind in RESONANCES.items()},
}


def kinds_named(name: object) -> tuple[Kind, ...]:
    """The kinds for which a name stands, in any case: ours, or one such as "LP" or "saddle-node"."""
    word = str(name).strip().lower().replace(" ", "-").replace("_", "-").replace("–", "-")
    own = tuple(kind for kind in Kind if kind == word)
    return own or next((kinds for kinds, names in _OTHER_NAMES.items() if word in names.split()), ())


class Evidence(Name):
    """What shows that an attractor is stable."""

    EIGENVALUES = "eigenvalues"
    MULTIPLIERS = "multipliers"
    SIMULATION = "simulation"


class Criticality(Name):
    """Whether what is born in a point is stable."""

    SUPERCRITICAL = "supercritical"
    SUBCRITICAL = "subcritical"
    DEGENERATE = "degenerate"


class Loop(Name):
    """What the orbit of a loop passes through."""

    SADDLE = "saddle"
    SADDLE_NODE = "saddle-node"
    HETEROCLINIC = "heteroclinic"


class Character(Name):
    """Whether the next attractor grows out of the one that is lost."""

    SMOOTH = "smooth"
    CATASTROPHIC = "catastrophic"


class Engine(Name):
    """Who computed a curve."""

    PYCONT = "pycont"
    AUTO = "auto"
    NATIVE = "native"


class Fallback(Name):
    """Why the native engine took a curve over from PyCont."""

    STALLED = "stalled"
    MISSED_POINT = "missed-point"

    @property
    def message(self) -> str:
        return "PyCont stalled" if self == Fallback.STALLED else "PyCont missed a special point"
