"""What each kind of bifurcation means, for a reader who has not met it."""

from pydstool_forest.results.kinds import RESONANCES, Kind

MEANINGS: dict[str, str] = {
    Kind.EQUILIBRIUM: "A state at which nothing changes.",
    Kind.CYCLE: "An oscillation that repeats exactly.",
    Kind.FOLD: "Two equilibria meet and vanish. If one was stable, the system jumps elsewhere.",
    Kind.TRANSCRITICAL: "Two equilibria cross and exchange stability, as when a species starts to invade.",
    Kind.PITCHFORK: "A symmetric equilibrium splits into two mirror images.",
    Kind.HOPF: "An equilibrium gains or loses stability, and a cycle grows out of it.",
    Kind.CYCLE_FOLD: "Two cycles meet and vanish. If one was stable, the oscillation stops at once.",
    Kind.PERIOD_DOUBLING: "High and low peaks begin to alternate, so the period doubles.",
    Kind.TORUS: "A second frequency appears, so the peaks wax and wane.",
    Kind.HOMOCLINIC: "A cycle runs into a saddle. Its period grows without bound, and it vanishes.",
    Kind.HETEROCLINIC: "A cycle runs into several saddles, and waits ever longer at each.",
    Kind.CANARD: "A small cycle grows to full size within a tiny range.",
    Kind.CYCLE_BRANCH_POINT: "Two branches of cycles cross, as when a species invades an oscillation.",
    Kind.BRANCH_POINT: "Several branches of equilibria meet.",
    Kind.KINK: "An equilibrium passes a corner of the equations, and its stability changes.",
    Kind.DOMAIN: "An equilibrium leaves the range that the states may take.",
    Kind.INFINITY: "An equilibrium grows without bound.",
    Kind.SINGULARITY: "An equilibrium reaches a place where the equations are undefined.",
    Kind.BOGDANOV_TAKENS: "A Hopf curve and a homoclinic curve begin on a fold curve.",
    Kind.CUSP: "Two fold curves meet. Between them there are three equilibria, and outside one.",
    Kind.GENERALIZED_HOPF: "The cycle that a Hopf curve gives turns from stable to unstable.",
    Kind.ZERO_HOPF: "A Hopf curve meets a fold or a transcritical curve. Tori and chaos may lie near.",
    Kind.DOUBLE_HOPF: "Two Hopf curves of one equilibrium cross, so two frequencies interact.",
    Kind.FOLD_TRANSCRITICAL: "A fold curve ends here, and invasion turns from gradual to sudden.",
    Kind.DEGENERATE_PITCHFORK: "A pitchfork turns from gradual to sudden.",
    Kind.DOUBLE_ZERO: "Two eigenvalues vanish together, as when two species can invade at once.",
    Kind.CYCLE_CUSP: "Two curves of folds of cycles meet.",
    Kind.FOLD_FLIP: "A fold meets a period doubling.",
    Kind.GENERALIZED_DOUBLING: "A period doubling turns from gradual to sudden.",
    Kind.CHENCINER: "The torus that a torus curve gives turns from stable to unstable.",
    Kind.FOLD_TORUS: "A fold meets a torus curve.",
    Kind.FLIP_TORUS: "A period doubling meets a torus curve.",
    Kind.DOUBLE_TORUS: "Two torus curves cross.",
    **{
        kind: f"The two frequencies on a torus curve are as 1 to {order}."
        for order, kind in RESONANCES.items()
    },
}
