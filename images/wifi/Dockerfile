# The wifi class: a headless GNU Radio transceiver, for the station and for its client.
ARG BASE_IMAGE=debian:bookworm-slim

# The gnuradio package brings Qt, GTK and every other kind of radio, over a gigabyte. Its Python
# modules are taken out of it, and only the libraries behind them are installed.
FROM ${BASE_IMAGE} AS modules
WORKDIR /tmp
RUN apt-get update \
    && apt-get download gnuradio \
    && dpkg --extract gnuradio_*.deb /gnuradio

FROM ${BASE_IMAGE}
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
        libgnuradio-digital3.10.5 libgnuradio-pdu3.10.5 libgnuradio-uhd3.10.5 \
        libgnuradio-zeromq3.10.5 python3-numpy python3-zmq \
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

# The two ends of the IP link.
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
        iproute2 python3-cryptography slirp4netns \
    && rm -rf /var/lib/apt/lists/* /var/cache/apt/*

COPY --from=modules /gnuradio/usr/lib/python3/dist-packages /usr/lib/python3/dist-packages
COPY --from=modules /gnuradio/etc/gnuradio /etc/gnuradio
COPY *.py /opt/sledge-wifi/
RUN ln -s /opt/sledge-wifi/transceiver.py /usr/local/bin/sledge-wifi
USER 65532:65532
ENTRYPOINT ["sledge-wifi"]
