"""asktell as a generator of the gest-api standard, for Xopt, libEnsemble and optimas."""

from asktell.extras import require

require("gest_api", extra="gest")

from asktell.integrations.gest._generator import Generator  # noqa: E402

__all__ = ["Generator"]
