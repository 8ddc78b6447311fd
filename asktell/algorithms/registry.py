"""From an algorithm's name and options to the algorithm."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from asktell.algorithms import options
from asktell.algorithms.addon import AddOn
from asktell.algorithms.auto import Auto
from asktell.algorithms.base import Algorithm, Context
from asktell.algorithms.bce import BiCriterion
from asktell.algorithms.evolution import Evolution
from asktell.algorithms.host import Host
from asktell.algorithms.ibea import Ibea
from asktell.algorithms.jgbl import JumpingGenes
from asktell.algorithms.moead import MoeadPbi, MoeadTchebycheff
from asktell.algorithms.nsga2 import Nsga2
from asktell.algorithms.nsga3 import Nsga3
from asktell.algorithms.pesa2 import Pesa2
from asktell.algorithms.sbs import SegmentSearch
from asktell.algorithms.sde import ShiftedDensity
from asktell.algorithms.smsemoa import SmsEmoa
from asktell.algorithms.spea2 import Spea2
from asktell.errors import InputError, unknown

HOSTS: dict[str, type[Host]] = {
    "nsga2": Nsga2,
    "spea2": Spea2,
    "pesa2": Pesa2,
    "smsemoa": SmsEmoa,
    "ibea": Ibea,
    "moead-tch": MoeadTchebycheff,
    "moead-pbi": MoeadPbi,
    "nsga3": Nsga3,
}
# They run in this order, however a name lists them.
ADD_ONS: dict[str, type[AddOn]] = {
    "sde": ShiftedDensity,
    "bce": BiCriterion,
    "sbs": SegmentSearch,
    "jgbl": JumpingGenes,
}
STUDY_OPTIONS = {"repeats": options.flag(False), "retries": options.count(3, 0, 1000)}


class Recipe(NamedTuple):
    name: str  # with the add-ons in the registry's order
    options: dict[str, Any]  # checked, with the defaults filled in
    build: Callable[[Context], Algorithm]


def recipe(name: str, given: Mapping[str, Any]) -> Recipe:
    host_name, *listed = name.split("+")
    if host_name == "auto":
        if listed:
            raise InputError(f"algorithm {name!r}: auto takes no add-ons; it uses all four already")
        return Recipe(name, _checked(name, Auto.OPTIONS, given), Auto)
    if host_name not in HOSTS:
        raise InputError(unknown("algorithm", host_name, ["auto", *HOSTS]))
    host = HOSTS[host_name]
    for add_on in listed:
        _check_add_on(add_on, host_name)
        if listed.count(add_on) > 1:
            raise InputError(f"algorithm {name!r}: expected each add-on once; got {add_on} twice")
    add_ons = {key: add_on for key, add_on in ADD_ONS.items() if key in listed}
    declared = {k: v for part in (host, *add_ons.values()) for k, v in part.OPTIONS.items()}
    return Recipe(
        "+".join([host_name, *add_ons]),
        _checked(name, declared, given),
        lambda context: Evolution(context, host, list(add_ons.values())),
    )


def _check_add_on(name: str, host_name: str) -> None:
    if name not in ADD_ONS:
        raise InputError(unknown("add-on", name, ADD_ONS))
    objection = ADD_ONS[name].objection
    if reason := objection(HOSTS[host_name]):
        suited = ", ".join(key for key, host in HOSTS.items() if not objection(host))
        raise InputError(f"{name} does not suit {host_name}: {reason}; expected one of: {suited}")


def _checked(
    name: str, declared: Mapping[str, options.Option], given: Mapping[str, Any]
) -> dict[str, Any]:
    declared = {**declared, **STUDY_OPTIONS}
    for key in given:
        if key not in declared:
            raise InputError(f"algorithm {name!r}: {unknown('option', key, declared)}")
    return {
        key: option.check(f"option {key!r}", given[key]) if key in given else option.default
        for key, option in declared.items()
    }
