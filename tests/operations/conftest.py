import pytest

from support.deployments import Deployment


@pytest.fixture(scope="session")
def small_limits(tmp_path_factory, kernels):
    """One kind of deployment, since geometry is the same on both, with limits within reach."""
    limits = {"max_k": 400, "max_rows": 500, "max_result_bytes": 2_000_000}
    deployment = Deployment(tmp_path_factory.mktemp("small-limits"), **limits)
    yield deployment.launch()
    deployment.close()
