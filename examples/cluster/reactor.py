"""A batch reactor on a Dask cluster: much product, little waste, in a short time.

    python examples/cluster/reactor.py [SCHEDULER_ADDRESS]

Without an address it starts a cluster on this machine. It needs the dask extra.
"""

import math
import sys

from distributed import Client, LocalCluster

import asktell as at


def react(kelvin, hours):
    """A -> product -> waste, both of first order, at one temperature for each stage."""
    feed, product = 1.0, 0.0
    stage = hours / len(kelvin)
    for temperature in kelvin:
        making = 4e3 * math.exp(-2500 / temperature)
        spoiling = 6.2e5 * math.exp(-5000 / temperature)
        feed_left, product_left = math.exp(-making * stage), math.exp(-spoiling * stage)
        made = feed * making / (spoiling - making) * (feed_left - product_left)
        feed, product = feed * feed_left, product * product_left + made
    return {"product": product, "waste": 1 - feed - product, "time": hours}


def main():
    study = at.Study(
        variables={"kelvin": at.Real(298, 398, size=4), "hours": at.Real(0.1, 2)},
        objectives={"product": "max", "time": "min"},
        constraints={"waste": "<= 0.2"},
        budget=150,
        seed=1,
    )
    if len(sys.argv) > 1:
        with Client(sys.argv[1]) as client:
            print(study.optimize(react, executor=client))
    else:
        cluster = LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None)
        with cluster, Client(cluster) as client:
            print(study.optimize(react, executor=client))


if __name__ == "__main__":
    main()
