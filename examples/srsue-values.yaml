# Helm values for an NR cell that srsue can use. They suit this carrier:
#   nr: {dlArfcn: 368500, band: 3, bandwidthMHz: 10, subcarrierSpacingKHz: 15}
classes:
  nr:
    settings:
      cell_cfg:
        pdcch:
          common: {coreset0_index: 6}
          dedicated: {ss2_type: common, dci_format_0_1_and_1_1: false}
        prach: {prach_config_index: 1}
        pdsch: {mcs_table: qam64}
        pusch: {mcs_table: qam64}
      # srsue does not return from idle.
      cu_cp: {inactivity_timer: 7200}
