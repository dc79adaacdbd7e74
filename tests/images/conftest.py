import itertools

import pytest

from tests.harness.images.containers import Container, layers, own_network
from tests.harness.images.origin import Origin


@pytest.fixture
def network(request):
    layers(request.module.IMAGE)  # a build needs the host's network
    with own_network():
        yield


@pytest.fixture
def start(network, tmp_path):
    """Starts a container, which ends with the test."""
    started, numbers = [], itertools.count()

    def start(image, *command, work=None, **options):
        work = work or tmp_path / f"container-{next(numbers)}"
        started.append(Container(image, command, work, **options))
        return started[-1]

    yield start
    for container in started:
        container.stop()
        print(container.log[-2000:])


@pytest.fixture
def origin(network):
    with Origin() as origin:
        yield origin
