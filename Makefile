# Every target installs what it needs. docs/contributing.md describes them.
PYTHON ?= python3
BIN := .venv/bin
VENV := .venv/installed
HACK := $(BIN)/python -m hack
# The tests start Python hundreds of times.
unexport PYTHONDONTWRITEBYTECODE
# They also run make, which must not inherit pytest's ARGS.
unexport ARGS MAKEFLAGS

.PHONY: demo test test-all test-guest unit radio-test lint up prometheus down bench docs setup dist images multiarch pack push

demo: $(VENV)
	@$(HACK) demo

# Two processes have a cluster each, and a third runs the other tests: see tests/harness/scheduling.py.
PYTEST := $(BIN)/pytest --numprocesses=3 --durations=10
# Their processor time is the bottleneck, so the clusters' Go programs collect garbage less often.
test test-all: export GOGC ?= 400
FAST := $(addprefix tests/,api chart cli compat node operator scheduler solver workloads cluster/test_main_job.py)
STATION_STARTS := tests/cluster/test_stations.py::test_a_station_starts_and_is_then_given_the_cpu_of_its_share
GUEST := $(BIN)/pytest tests/guest --timeout=2400 --durations=10

test: setup
	$(PYTEST) $(or $(ARGS),$(FAST))

# What `test` has run is left out, so `make test test-all` runs nothing twice.
test-all: test
	$(PYTEST) $(addprefix --ignore=,$(FAST))
	$(BIN)/pytest tests/realtime
	SLEDGE_KUBERNETES=1.34 $(BIN)/pytest $(STATION_STARTS)
	$(GUEST)

# A node with cgroup v2, systemd and SCTP, in an emulated machine. See docs/local-cluster.md.
test-guest: $(VENV)
	$(GUEST) $(ARGS)

unit: $(VENV)
	$(BIN)/pytest --numprocesses=2 $(addprefix --ignore=tests/,cluster chart database docs images packaging tools) $(ARGS)

# The real srsRAN 4G, SCOPE and OCUDU, each installed in a subfolder of PROGRAMS. See docs/radios.md.
radio-test: $(VENV)
	$(if $(PROGRAMS),,$(error Say where the programs are installed: make radio-test PROGRAMS=FOLDER))
	SLEDGE_RADIO_PROGRAMS="$(PROGRAMS)" $(BIN)/pytest tests/radio --timeout=3600 $(ARGS)

lint: $(VENV)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

up: $(VENV)
	@$(HACK) up $(ARGS)

prometheus: $(VENV)
	@$(HACK) prometheus $(ARGS)

down: $(VENV)
	@$(HACK) down $(ARGS)

bench: $(VENV)
	$(BIN)/python -m benchmarks $(ARGS)

docs: $(VENV)
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build $(ARGS)

setup: $(VENV)
	@$(HACK) setup

dist: $(VENV)
	@$(HACK) dist $(ARGS)

# For a real cluster, with Docker or Podman: make images push REGISTRY=...
DOCKER ?= docker
BUILD ?= build
# These need only Debian and PyPI. lte and nr rest on other archives, and are built when named.
WORKLOADS ?= cache transcode wifi
VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' pyproject.toml)
IMAGE := $(if $(REGISTRY),$(REGISTRY)/)sl-edge

images:
	$(DOCKER) $(BUILD) --tag $(IMAGE):$(VERSION) .
	for name in $(WORKLOADS); do \
	    $(DOCKER) $(BUILD) $(if $(GNB_IMAGE),--build-arg GNB_IMAGE=$(GNB_IMAGE)) \
	        --build-context egress=images/egress --tag $(IMAGE)-$$name:$(VERSION) images/$$name || exit; \
	done

# An image of the srsRAN 4G, SCOPE, OCUDU or Open5GS programs that are installed under one prefix.
pack: $(VENV)
	$(if $(PROGRAMS),,$(error Say where they are installed: make pack PROGRAMS=PREFIX))
	@$(HACK) pack "$(PROGRAMS)" --build "$(DOCKER) $(BUILD)" --registry "$(REGISTRY)"

# For several architectures at once, with Docker's buildx, which pushes as it builds.
PLATFORMS ?= linux/amd64,linux/arm64
multiarch: BUILD = buildx build --platform $(PLATFORMS) \
    $(if $(REGISTRY),--push,$(error Say where to push: make multiarch REGISTRY=HOST/PATH))
multiarch: images

push:
	$(if $(REGISTRY),,$(error Say where to push: make push REGISTRY=HOST/PATH))
	for suffix in "" $(addprefix -,$(WORKLOADS)); do \
	    $(DOCKER) push $(IMAGE)$$suffix:$(VERSION) || exit; \
	done

$(VENV): pyproject.toml requirements.lock
	@sh hack/venv.sh $(PYTHON)
	@touch $@
