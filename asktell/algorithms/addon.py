"""How an add-on takes part in a host's generation."""

from typing import ClassVar

from asktell.algorithms.base import Candidates, Context, Part
from asktell.algorithms.host import Host
from asktell.kernels.jit import Ints


class AddOn(Part):
    """Every hook does nothing by default. A generation calls them in this order."""

    # The results of a step before the offspring may take their places, instead of being selected.
    JOINS_OFFSPRING: ClassVar[bool] = False

    def __init__(self, context: Context, host: Host) -> None:
        super().__init__(context)
        self.host = host

    @staticmethod
    def objection(host: type[Host]) -> str | None:
        """Why this add-on does not suit the host, if it does not."""
        return None

    def before_offspring(self) -> Candidates | None:
        """The candidates of an extra step."""
        return None

    def after_offspring(self) -> Candidates | None:
        return None

    def admit(self, rows: Ints) -> Ints:
        """Of the completed rows that close any step, those that the host may select from."""
        return rows

    def end_generation(self) -> None:
        pass

    def result(self) -> Ints | None:
        """The algorithm's result set, where that is not the host's population."""
        return None


def needs_dominance(host: type[Host]) -> str | None:
    if host.RANKS_BY_DOMINANCE:
        return None
    return "it varies the non-dominated points that selection cuts, and this host ranks no fronts"
