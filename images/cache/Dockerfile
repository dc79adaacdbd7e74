# The cache class: nginx in front of one origin, within the storage that the slice was granted.
ARG BASE_IMAGE=debian:trixie-slim
FROM ${BASE_IMAGE}

RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
        ca-certificates gettext-base libnginx-mod-http-lua nginx python3 \
    && rm -rf /var/lib/apt/lists/* /var/cache/apt/*

# Build with --build-context egress=images/egress.
# hadolint ignore=DL3022
COPY --from=egress sledge_egress /usr/lib/python3/dist-packages/sledge_egress
COPY sledge_cache /usr/lib/python3/dist-packages/sledge_cache
COPY nginx.conf *.lua /usr/share/sledge-cache/
COPY start.sh /usr/local/bin/sledge-cache
USER 65532:65532
ENTRYPOINT ["sledge-cache"]
