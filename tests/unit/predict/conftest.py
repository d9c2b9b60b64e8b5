import pytest

from tests.support.models import fit
from trusthop.app.demo.sample import honest_community
from trusthop.snapshot.snapshot import snapshot_of


@pytest.fixture(scope="package")
def community():
    """A small generated network with taste communities, graded ties and some distrust."""
    sample = honest_community(users=90, items=60)
    return snapshot_of(sample.ties, sample.ratings)


@pytest.fixture(scope="package")
def fitted(community):
    return fit(community)
