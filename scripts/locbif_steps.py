"""Fig. 3 of Gragnani and Rinaldi (1994), one curve at a time as in LOCBIF. Usage: locbif_steps.py [FOLDER]"""

import sys
from dataclasses import replace
from pathlib import Path

import pydstool_forest as pf

model = pf.load("forest-pest").with_pars(alpha=3.9, S=1.4, W=2)
window = {"W": (0.5, 3), "S": (0, 5.5)}

# 1. Follow an infested forest as the acid load W changes.
infested = max(pf.equilibria(model), key=lambda equilibrium: equilibrium.state["P"])
branch = pf.follow(model, infested, {"W": (1, 3)})

# 2. Free the birds S too, and follow the branch's fold and its transcritical point.
folds = pf.follow(model, branch.point("fold"), window)
invasions = pf.follow(model, branch.point("transcritical"), window)

# 3. The fold curve holds a Bogdanov-Takens point. The Hopf and homoclinic curves start there.
takens = folds.point("bogdanov-takens")
hopf = pf.follow(model, takens, window, curves=["hopf"])
loops = pf.follow(model, takens, window, curves=["homoclinic"])

# 4. Draw them together.
steps = [folds, invasions, hopf, loops]
together = replace(folds, curves=tuple(curve for step in steps for curve in step.curves))
ax = pf.plot(together, letters={"homoclinic": "M"}, insets=[{"W": (0.75, 1.15), "S": (0.05, 0.9)}])
ax.set_title("Gragnani and Rinaldi (1994), Fig. 3, step by step", loc="left")
stem = Path(sys.argv[1] if sys.argv[1:] else "figures", "locbif_steps")
print(branch, *steps, *pf.save_figure(ax.figure, stem), sep="\n")
