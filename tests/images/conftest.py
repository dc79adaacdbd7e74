import itertools
import ssl

import pytest

from hack.shell import run
from tests.harness.images.containers import Container, layers, own_network
from tests.harness.images.neighbours import neighbours
from tests.harness.images.origin import Origin
from tests.harness.images.transcoder import camera, frames_by_period, media, play, site, transcode

__all__ = ["camera", "frames_by_period", "media", "play", "site", "transcode"]  # fixtures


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


@pytest.fixture
def trust(origin, tmp_path):
    """Turns the origin to HTTPS. With these files, a container trusts it under two names."""
    certificate, key = tmp_path / "site.crt", tmp_path / "site.key"
    run(
        *("openssl", "req", "-x509", "-newkey", "ed25519", "-nodes", "-subj", "/CN=localhost"),
        *("-addext", "subjectAltName=IP:127.0.0.1,DNS:films.edge.test"),
        *("-out", certificate, "-keyout", key),
    )
    origin.tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    origin.tls.load_cert_chain(certificate, key)
    return {"/etc/ssl/certs/ca-certificates.crt": certificate}


@pytest.fixture
def cluster_network(network, tmp_path):
    with neighbours(tmp_path) as found:
        yield found
