# The operator, the node daemon, the base stations' sidecar and the gateway.
# The base is any Debian or Ubuntu whose Python is 3.11 or later.
ARG BASE_IMAGE=debian:bookworm-slim

FROM ${BASE_IMAGE} AS system
# The node daemon finds USRPs with uhd-host's programs.
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
        python3 python3-venv uhd-host \
    && rm -rf /var/lib/apt/lists/* /var/cache/apt/* \
    && useradd --uid 65532 --no-create-home --home-dir /nonexistent sl-edge \
    && python3 -m venv /opt/sl-edge
ENV PATH=/opt/sl-edge/bin:$PATH

# A stage apart, so that the libraries stay cached when only pyproject.toml's settings change.
FROM system AS list
COPY pyproject.toml /
RUN python -c "import tomllib; \
print(*tomllib.load(open('/pyproject.toml', 'rb'))['project']['dependencies'], sep='\n')" \
    > /dependencies.txt

FROM system AS libraries
# For a package mirror with a certificate authority of its own.
ARG PIP_CERT
COPY requirements.lock /usr/share/sl-edge/
COPY --from=list /dependencies.txt /usr/share/sl-edge/
RUN pip install --no-cache-dir -c /usr/share/sl-edge/requirements.lock \
    -r /usr/share/sl-edge/dependencies.txt

FROM libraries AS build
ARG PIP_CERT
RUN pip install --no-cache-dir -c /usr/share/sl-edge/requirements.lock hatchling
COPY . /source
# The wheel has a folder for the chart. It stays empty here, since the image has no helm.
RUN mkdir -p /source/charts/sl-edge \
    && pip install --no-cache-dir --no-deps --no-build-isolation --prefix /installed /source

FROM libraries
# For the gateway beside the EPC.
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
        iproute2 nftables \
    && rm -rf /var/lib/apt/lists/* /var/cache/apt/*
COPY --from=build /installed /opt/sl-edge
USER 65532:65532
CMD ["python", "-m", "sledge_operator"]
