"""asktell as an Optuna sampler.

study = optuna.create_study(directions=["minimize", "maximize"], sampler=Sampler(seed=1))
"""

from asktell.extras import require

require("optuna", extra="optuna")

from asktell.integrations.optuna._sampler import Sampler  # noqa: E402

__all__ = ["Sampler"]
