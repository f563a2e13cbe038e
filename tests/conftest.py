import pytest
from hypothesis import HealthCheck, settings
from plant import ISLAND

import hazardmap as hm

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def island():
    return hm.assess(hm.load_site(ISLAND))


@pytest.fixture(scope="session")
def island_folder(island, tmp_path_factory):
    return island.write(tmp_path_factory.mktemp("island"))
