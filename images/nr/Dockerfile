# The nr class: one of OCUDU's -uhd images, checked to suit Sl-EDGE. `make images` builds it only
# when asked to, and takes the image's name as GNB_IMAGE.
ARG GNB_IMAGE=set-gnb-image:required
FROM ${GNB_IMAGE}

# A gNB from before 25.10 cannot be told a slice's share. UHD 4.3 to 4.9 take the same FPGA image on
# an X310, as all radio images must.
RUN grep --quiet rrm_policy_ratio_set "$(command -v gnb)" \
    && test -n "$(find /usr /opt -name 'libuhd.so.4.[3-9].*')"

USER 65532:65532
CMD ["gnb"]
