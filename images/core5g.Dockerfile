# The 5G core, from the Open5GS that the provider has installed. `make pack` lays it out in root/.
ARG BASE_IMAGE=debian:bookworm-slim

FROM ${BASE_IMAGE} AS libraries
# With Debian 12's own libcurl, each function's second request over HTTP/2 fails. The backports come
# from the same mirror as the base's packages.
# hadolint ignore=SC2016
RUN apt-get update \
    && apt-get indextargets --format 'deb $(REPO_URI) bookworm-backports main' \
        'Release: bookworm' 'Identifier: Packages' 'Component: main' \
        > /etc/apt/sources.list.d/backports.list \
    && apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
        libgcrypt20 libgnutls30 libidn12 libmicrohttpd12 libmongoc-1.0-0 libnghttp2-14 libsctp1 \
        libssl3 libtalloc2 libtins4.0 libyaml-0-2 \
    && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
        --target-release bookworm-backports libcurl3-gnutls libcurl4 \
    && rm -rf /var/lib/apt/lists/* /var/cache/apt/*

FROM libraries AS core5g
COPY root /
# The programs' own search paths lead to the prefix, which is not here, so the loader's cache serves.
RUN ldconfig \
    && { ldd /usr/local/bin/* > /tmp/needs 2> /dev/null || true; } \
    && if grep 'not found' /tmp/needs; then \
        echo "The programs need libraries that the image lacks. Build them on Debian 12." >&2; \
        exit 1; \
    fi
USER 65532:65532
