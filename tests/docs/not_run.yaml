# Commands in the manual that the tests do not type, by how they start, each with the reason.
# A page's path stands for all its commands.
docs/first-device.md: It needs the real programs; tests/radio/test_tutorial.py types it.
make pack: It needs Docker and the real programs; tests/radio/images.py builds the same images.
make push: It needs Docker and a registry.
make demo: tests/cluster/test_demo.py runs it.
make test: It is what runs these tests, and .ci/run runs `make test-guest`.
make lint: .ci/run runs it.
make up: tests/cluster/test_manual.py runs it first, and tests/cluster/test_host.py again.
make down: tests/cluster/test_host.py runs it.
make images: It needs Docker and a registry's base images.
export REGISTRY=: With no registry, the chart uses the images that the local nodes have.
SLEDGE_KUBECONFIG=: It runs these tests.
SLEDGE_KUBERNETES=: It runs these tests.
.venv/bin/python -m hack load: It needs the cluster of `make up`; tests/cluster/test_manual.py runs it.
pipx install: tests/packaging installs the same from a wheel and from a git URL, with pip.
uv pip compile: It needs uv, and would move the pinned versions.
kubectl sledge calibrate edge-1 --prometheus: It needs a Prometheus; tests/cluster/test_monitoring.py runs it against one.
sledge usage --from: It needs a Prometheus; tests/tools/test_usage_history.py runs it against one.
helm uninstall: tests/cluster/test_operator_releases.py runs it, with slices running.
helm rollback: tests/cluster/test_helm.py types it, with Helm 3 and 4.
helm template: tests/cluster/test_helm.py types it, where the chart is not installed.
make multiarch: It needs Docker's buildx and a registry.
kubectl port-forward service/slice-video: It runs until interrupted; tests/cluster/test_demo.py reaches a stream that way.
