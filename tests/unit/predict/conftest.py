import pytest

from app.network.snapshot import snapshot_of
from app.recommend.model import fit
from app.services.data.sample import generate


@pytest.fixture(scope="package")
def community():
    """A small generated network with taste communities, graded ties and some distrust."""
    sample = generate(users=90, items=60)
    return snapshot_of(sample.ties, sample.ratings)


@pytest.fixture(scope="package")
def fitted(community):
    return fit(community)
