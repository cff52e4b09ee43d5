import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real captures, dumps, YANG models and solved cases."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("OSPF_TE_TEST_DATA", default)).resolve()
    if not folder.is_dir():
        pytest.skip(f"no test data in {folder}; set OSPF_TE_TEST_DATA")
    return folder


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"a skip is a failure in CI: {report.longrepr}"
    return report
