"""The test cases that Optuna ships for the authors of samplers.

SingleOnlySamplerTestCase is left out: it is for samplers that refuse several objectives.
"""

import pytest
from optuna.testing import pytest_samplers as cases

from asktell.integrations.optuna import Sampler


class TestSampler(
    cases.BasicSamplerTestCase, cases.RelativeSamplerTestCase, cases.MultiObjectiveSamplerTestCase
):
    @pytest.fixture
    def sampler(self):
        return lambda: Sampler(seed=1)
