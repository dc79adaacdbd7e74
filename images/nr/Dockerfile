# The nr class: the srsRAN Project gNB, from its Ubuntu package. OCUDU's own images work too.
ARG UBUNTU_IMAGE=ubuntu:24.04
FROM ${UBUNTU_IMAGE}

# A B210 gets its firmware from the host, so the image must hold it. A gNB from before 25.10 cannot
# be told a slice's share, which the last step finds out.
RUN export DEBIAN_FRONTEND=noninteractive \
    && apt-get update \
    && apt-get install --yes --no-install-recommends gpg-agent software-properties-common \
    && add-apt-repository --yes ppa:softwareradiosystems/srsran-project \
    && apt-get install --yes --no-install-recommends python3-requests srsran-project uhd-host \
    && uhd_images_downloader --types b2xx \
    && rm -rf /var/lib/apt/lists/* /var/cache/apt/* \
    && grep --quiet rrm_policy_ratio_set "$(command -v gnb)"

USER 65532:65532
CMD ["gnb"]
