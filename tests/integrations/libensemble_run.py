"""An ensemble of worker processes around the generator. It prints the evaluated rows as JSON."""

import json
import math

from gest_api.vocs import VOCS
from libensemble import Ensemble
from libensemble.alloc_funcs.start_only_persistent import only_persistent_gens
from libensemble.specs import AllocSpecs, ExitCriteria, GenSpecs, LibeSpecs, SimSpecs

from asktell.integrations.gest import Generator


def simulate(point, **_):
    gap = sum((point[name] - 0.3) ** 2 for name in "abc")
    crashed = point["a"] > 0.8
    cost = math.nan if crashed else point["x"] + gap + (point["alloy"] == "ti")
    return {"cost": cost, "gain": point["scale"] * point["x"] - gap, "load": point["x"], "gap": gap}


if __name__ == "__main__":
    vocs = VOCS(
        variables={name: [0, 1] for name in "xabc"} | {"alloy": {"steel", "ti"}},
        objectives={"cost": "MINIMIZE", "gain": "MAXIMIZE"},
        constraints={"load": ["LESS_THAN", 0.9]},
        constants={"scale": 1.0},
        observables={"gap"},
    )
    ensemble = Ensemble(
        libE_specs=LibeSpecs(comms="local", nworkers=3),
        gen_specs=GenSpecs(generator=Generator(vocs, seed=1), vocs=vocs, batch_size=10),
        sim_specs=SimSpecs(simulator=simulate, vocs=vocs),
        alloc_specs=AllocSpecs(alloc_f=only_persistent_gens),
        exit_criteria=ExitCriteria(sim_max=200),
    )
    history, _, _ = ensemble.run()
    names = ["_id", "sim_worker", "alloy", "cost", "gap"]
    print(json.dumps([{n: row[n].item() for n in names} for row in history if row["sim_ended"]]))
