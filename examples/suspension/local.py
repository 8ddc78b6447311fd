"""Comfort against road holding, in one process: python examples/suspension/local.py"""

from car import CONSTRAINTS, OBJECTIVES, VARIABLES, simulate

import asktell as at

study = at.Study(VARIABLES, OBJECTIVES, CONSTRAINTS, budget=300, seed=1)
front = study.optimize(simulate)

print(study.status())
print(f"\nThe front has {len(front)} designs, from the most comfortable to the best held:")
print(front)
