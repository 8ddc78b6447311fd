"""What a study optimizes: variables, objectives and constraints. Nothing here imports numba."""
