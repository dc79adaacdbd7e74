# The transcode class: ffmpeg, and a launcher that serves its DASH output and its progress.
ARG BASE_IMAGE=debian:trixie-slim

FROM ${BASE_IMAGE} AS guard
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends gcc libc6-dev \
    && rm -rf /var/lib/apt/lists/* /var/cache/apt/*
COPY guard.c /
RUN gcc -O2 -Wall -Werror -shared -fPIC -o /sledge-guard.so /guard.c

FROM ${BASE_IMAGE}

# ffplay's OpenGL drivers are a third of the installation, and nothing here draws.
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
        ca-certificates ffmpeg python3 python3-av \
    && dpkg --purge --force-depends libgl1-mesa-dri mesa-libgallium libllvm19 libz3-4 \
    && rm -rf /var/lib/apt/lists/* /var/cache/apt/*

COPY --from=guard /sledge-guard.so /usr/local/lib/
# Build with --build-context egress=images/egress.
# hadolint ignore=DL3022
COPY --from=egress sledge_egress /usr/lib/python3/dist-packages/sledge_egress
COPY sledge_transcode /usr/lib/python3/dist-packages/sledge_transcode
RUN ln -s /usr/lib/python3/dist-packages/sledge_transcode/__main__.py /usr/local/bin/sledge-transcode
USER 65532:65532
ENTRYPOINT ["sledge-transcode"]
