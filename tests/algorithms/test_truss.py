from asktell import indicators, problems
from tests.places import Grpc, drive


def test_all_of_spea2s_add_ons_solve_the_truss_through_the_server(tmp_path):
    truss = problems.get("truss")
    with Grpc(tmp_path) as place:
        study = place.study(
            variables=truss.variables,
            objectives=truss.objectives,
            constraints=truss.constraints,
            algorithm="spea2+sde+sbs+jgbl",
            budget=6000,
            seed=1,
        )
        found = drive(study, lambda batch: truss.evaluate(batch["x"]), 6000).front().objectives
    true = truss.front(20_000)
    corner = true.max(axis=0)
    share = indicators.hypervolume(found, corner) / indicators.hypervolume(true, corner)
    print(f"share of the true hypervolume: {share:.4f}")
    assert 0.97 <= share <= 1
