# The lte class and the chart's EPC: stock srsenb and srsepc, from srsRAN's Ubuntu packages.
# It rests on srsRAN's own archive, so `make images` builds it only when asked to.
ARG UBUNTU_IMAGE=ubuntu:24.04
FROM ${UBUNTU_IMAGE}

# A B210 gets its firmware from the host, so the image must hold it. The EPC needs iptables to give
# devices a way out. UHD 4.3 to 4.9 take the same FPGA image on an X310, as all radio images must.
RUN export DEBIAN_FRONTEND=noninteractive \
    && apt-get update \
    && apt-get install --yes --no-install-recommends gpg-agent software-properties-common \
    && add-apt-repository --yes ppa:softwareradiosystems/srsran \
    && apt-get install --yes --no-install-recommends iptables python3-requests srsran uhd-host \
    && uhd_images_downloader --types b2xx \
    && rm -rf /var/lib/apt/lists/* /var/cache/apt/* \
    && ls /usr/lib/*/libuhd.so.4.[3-9].* \
    && test -f /usr/share/srsran/sib.conf.example -a -f /usr/share/srsran/rb.conf.example

USER 65532:65532
CMD ["srsenb"]
