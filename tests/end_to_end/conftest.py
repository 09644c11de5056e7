import pytest

import hpcseis
from tests.small_scenario import write_scenario


@pytest.fixture(scope="session")
def scenario(tmp_path_factory):
    """The small scenario with 16 batches of sites, saving FD so often that any kill finds a checkpoint."""
    fd = "duration_s = 18\npoints_per_wavelength = 5\ncheckpoint_every_s = 0.02"
    edits = ("mesh = 1000", "mesh = 400"), ("duration_s = 12", fd)
    return write_scenario(tmp_path_factory.mktemp("scenario"), *edits)


@pytest.fixture(scope="session")
def reference(scenario, tmp_path_factory):
    """The folder of an unbroken run on one rank."""
    out = tmp_path_factory.mktemp("reference")
    hpcseis.run_scenario(scenario, out, ranks=1)
    return out
