# The chart's values for docs/first-device.md.
core5g:
  enabled: true
  subscribersSecret: sims
policy:
  startTimeout: 1h  # the simulated cell is not ready until you switch the device on
classes:
  nr:
    # srsue needs these. A phone needs none of them.
    settings:
      cu_cp: {inactivity_timer: 7200}
      cell_cfg:
        pdcch:
          common: {coreset0_index: 6}
          dedicated: {ss2_type: common, dci_format_0_1_and_1_1: false}
        prach: {prach_config_index: 1}
        pdsch: {mcs_table: qam64}
        pusch: {mcs_table: qam64}
