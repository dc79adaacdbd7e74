# A base station from programs that the provider has installed. `make pack` lays them out in root/
# and chooses the target. Debian 12 has UHD 4.3, as the wifi image does.
ARG BASE_IMAGE=debian:bookworm-slim

FROM ${BASE_IMAGE} AS libraries
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
        iptables libatomic1 libboost-program-options1.74.0 libconfig++9v5 libfftw3-single3 \
        libmbedcrypto7 libpcsclite1 libsctp1 libuhd4.3.0 libyaml-cpp0.7 libzmq5 \
    && rm -rf /var/lib/apt/lists/* /var/cache/apt/*

# A B210 gets its firmware from the host. `b2xx` downloads that from its maker.
ARG UHD_IMAGES=""
RUN if [ -n "${UHD_IMAGES}" ]; then \
        apt-get update \
        && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
            ca-certificates python3-requests uhd-host \
        && uhd_images_downloader --types "${UHD_IMAGES}" \
        && rm -rf /var/lib/apt/lists/*; \
    fi

FROM libraries AS programs
COPY root /
RUN ldconfig \
    && { ldd /usr/local/bin/* /usr/local/lib/*.so* > /tmp/needs 2> /dev/null || true; } \
    && if grep 'not found' /tmp/needs; then \
        echo "The programs need libraries that the image lacks. Build them on Debian 12." >&2; \
        exit 1; \
    fi
USER 65532:65532

FROM ${BASE_IMAGE} AS mends
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends gcc libc6-dev \
    && rm -rf /var/lib/apt/lists/* /var/cache/apt/*
COPY scope_mends.c /
RUN gcc -O2 -shared -fPIC -o /scope_mends.so /scope_mends.c

FROM programs AS scope
COPY --from=mends /scope_mends.so /usr/local/lib/
ENV LD_PRELOAD=/usr/local/lib/scope_mends.so
