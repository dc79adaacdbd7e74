# For `promtool test rules`. Each case has a series that must fire and neighbours that must not.
rule_files: [../../charts/sl-edge/monitoring/alerts.yaml]
evaluation_interval: 5m
tests:
  - name: over-provisioning
    interval: 1m
    input_series:
      - {series: 'sledge_node_capacity{edge_node="over",resource="cpu"}', values: 2x20}
      - {series: 'sledge_node_allocated{edge_node="over",resource="cpu"}', values: 2.01x20}
      - {series: 'sledge_node_capacity{edge_node="full",resource="cpu"}', values: 2x20}
      - {series: 'sledge_node_allocated{edge_node="full",resource="cpu"}', values: 2x20}
      - {series: 'sledge_node_capacity{edge_node="shed",resource="cpu"}', values: 2x20}
      - {series: 'sledge_node_allocated{edge_node="shed",resource="cpu"}', values: 3x2 2x17}
    alert_rule_test:
      - eval_time: 10m
        alertname: SledgeNodeOverProvisioned
        exp_alerts:
          - exp_labels: {severity: critical, edge_node: over, resource: cpu}
            exp_annotations:
              summary: Slices hold more cpu than over has.
              remedy: Its capacity fell and pods have not stopped; check its kubelet, or restore the capacity.

  - name: drift from the model
    interval: 4m
    input_series:
      - {series: 'sledge_usage_cpu_periods_total{edge_node="e",class="throttled"}', values: 0+2400x400}
      - {series: 'sledge_usage_cpu_throttled_periods_total{edge_node="e",class="throttled"}', values: 0+1200x400}
      - {series: 'sledge_usage_cpu_periods_total{edge_node="e",class="compute"}', values: 0+2400x400}
      - {series: 'sledge_usage_cpu_throttled_periods_total{edge_node="e",class="compute"}', values: 0+2400x400}
      - {series: 'sledge_usage_cpu_seconds_total{edge_node="e",class="compute"}', values: 0+24x400}
      - {series: 'sledge_allocation{edge_node="e",class="compute",resource="cpu",part="direct"}', values: 1x400}
      - {series: 'sledge_usage_cpu_seconds_total{edge_node="e",class="above"}', values: 0+300x400}
      - {series: 'sledge_allocation{edge_node="e",class="above",resource="cpu",part="collateral"}', values: 1x400}
      - {series: 'sledge_usage_cpu_seconds_total{edge_node="e",class="uncharged"}', values: 0+240x400}
      - {series: 'sledge_usage_cpu_seconds_total{edge_node="e",class="below"}', values: 0+60x400}
      - {series: 'sledge_allocation{edge_node="e",class="below",resource="cpu",part="collateral"}', values: 1x400}
      - {series: 'sledge_usage_cpu_seconds_total{edge_node="e",class="right"}', values: 0+220x400}
      - {series: 'sledge_allocation{edge_node="e",class="right",resource="cpu",part="collateral"}', values: 0.4x400}
      - {series: 'sledge_allocation{edge_node="e",class="right",resource="cpu",part="station"}', values: 0.6x400}
    promql_expr_test:
      - expr: count by (alertname, class) (ALERTS{alertstate="firing", class!=""})
        eval_time: 25h
        exp_samples:
          - {labels: '{alertname="SledgeUsageAboveModel",class="throttled"}', value: 1}
          - {labels: '{alertname="SledgeUsageAboveModel",class="above"}', value: 1}
          - {labels: '{alertname="SledgeUsageAboveModel",class="uncharged"}', value: 1}
          - {labels: '{alertname="SledgeUsageBelowModel",class="below"}', value: 1}

  - name: a core that is silent, and then back without its sessions
    interval: 1m
    input_series:
      - {series: 'sledge_core_up{part="report"}', values: 0x6 1x13}
      - {series: 'sledge_core_up{part="sessions"}', values: _x7 0x5 1x6}
      - {series: 'sledge_core_up{part="sims"}', values: _x7 1x12}
      - {series: 'sledge_core_up{part="database"}', values: _x7 1x12}
    promql_expr_test:
      - expr: &core_alerts count by (alertname) (ALERTS{alertstate="firing", alertname=~"Sledge(Core|Sim).+"})
        eval_time: 5m
        exp_samples: [{labels: '{alertname="SledgeCoreSilent"}', value: 1}]
      - expr: *core_alerts
        eval_time: 10m
        exp_samples: [{labels: '{alertname="SledgeCoreSilent"}', value: 1}]
      - {expr: *core_alerts, eval_time: 15m, exp_samples: []}

  - name: a refused list of SIMs, and then a database that is away
    interval: 1m
    input_series:
      - {series: 'sledge_core_up{part="report"}', values: 1x20}
      - {series: 'sledge_core_up{part="sessions"}', values: 1x4 0 1x14}
      - {series: 'sledge_core_up{part="sims"}', values: 0x7 1x12}
      - {series: 'sledge_core_up{part="database"}', values: 1x7 0x12}
    promql_expr_test:
      - expr: *core_alerts
        eval_time: 5m
        exp_samples: [{labels: '{alertname="SledgeSimListRefused"}', value: 1}]
      - expr: *core_alerts
        eval_time: 15m
        exp_samples: [{labels: '{alertname="SledgeCoreDatabaseOutOfStep"}', value: 1}]

  - name: bookings
    interval: 1m
    input_series:
      - {series: 'sledge_booking_start_timestamp_seconds{tenant="a",slice="ahead"}', values: 9000x40}
      - {series: 'sledge_slice_info{tenant="a",slice="ahead",phase="Booked"}', values: 1x40}
      - {series: 'sledge_booking_lost{tenant="a",slice="ahead",reason="SharesLost"}', values: _x9 1 stale}
      - {series: 'sledge_booking_start_timestamp_seconds{tenant="a",slice="prompt"}', values: 300x40}
      - {series: 'sledge_slice_info{tenant="a",slice="prompt",phase="Running"}', values: 1x40}
      - {series: 'sledge_booking_start_timestamp_seconds{tenant="a",slice="late"}', values: 300x40}
      - {series: 'sledge_slice_info{tenant="a",slice="late",phase="Admitted"}', values: 1x40}
      - {series: 'sledge_booking_start_timestamp_seconds{tenant="a",slice="lost"}', values: 9000x40}
      - {series: 'sledge_booking_lost{tenant="a",slice="lost",reason="NodeLost"}', values: 1x40}
    promql_expr_test:
      - expr: count by (alertname, slice) (ALERTS{alertstate="firing", slice!=""})
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="SledgeBookingNotReady",slice="late"}', value: 1}
          - {labels: '{alertname="SledgeBookingLost",slice="lost"}', value: 1}
      - expr: count by (alertname, slice) (ALERTS{slice!=""})
        eval_time: 30m
        exp_samples:
          - {labels: '{alertname="SledgeBookingLost",slice="lost"}', value: 1}

  - name: a healthy cluster
    interval: 1m
    input_series:
      - {series: 'sledge_leader{pod="a"}', values: 1x70}
      - {series: 'sledge_leader{pod="b"}', values: 0x70}
      - {series: sledge_pass_failures_total, values: 0+1x70}
      - {series: sledge_pass_duration_seconds_count, values: 0+9x70}
      - {series: sledge_batch_gap_ratio, values: 0.5x70}
      - {series: sledge_solves_total, values: 7x70}
      - {series: 'sledge_unreadable_objects{kind="Slice"}', values: 1x70}
      - {series: 'sledge_slice_waiting_since_timestamp_seconds{tenant="a",slice="s"}', values: 3000x70}
      - {series: 'sledge_slice_info{tenant="a",slice="s",phase="Running"}', values: 1x70}
      - {series: 'sledge_node_condition{condition="SctpAvailable",reason="NotNeeded"}', values: 0x70}
      - {series: 'sledge_node_condition{condition="Overloaded",reason="WithinCapacity"}', values: 0x70}
      - {series: 'sledge_radio_up{edge_node="e",radio="r"}', values: 1x70}
      - {series: 'sledge_node_daemon_source_up{edge_node="e",source="kubelet"}', values: 1x70}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 70m, exp_samples: []}

  - name: a sick cluster
    interval: 1m
    input_series:
      - {series: 'sledge_leader{pod="b"}', values: 0x70}
      - {series: sledge_pass_failures_total, values: 0+1x70}
      - {series: sledge_pass_duration_seconds_count, values: 9x70}
      - {series: sledge_batch_gap_ratio, values: 0.5x70}
      - {series: sledge_solves_total, values: 0+1x70}
      - {series: 'sledge_unreadable_objects{kind="EdgeNode"}', values: 1x70}
      - {series: 'sledge_slice_waiting_since_timestamp_seconds{tenant="a",slice="s"}', values: 0x70}
      - {series: 'sledge_slice_info{tenant="a",slice="t",phase="Degraded"}', values: 1x70}
      - {series: 'sledge_slice_set_aside{tenant="a",slice="u"}', values: 1x70}
      - {series: 'sledge_node_condition{condition="SctpAvailable",reason="ModuleMissing"}', values: 0x70}
      - {series: 'sledge_radio_up{edge_node="e",radio="r"}', values: 0x70}
      - {series: 'sledge_node_daemon_source_up{edge_node="e",source="kubelet"}', values: 0x70}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 70m
        exp_samples:
          - {labels: '{alertname="SledgeNoLeader"}', value: 1}
          - {labels: '{alertname="SledgePassesFailing"}', value: 1}
          - {labels: '{alertname="SledgePlanFarFromProven"}', value: 1}
          - {labels: '{alertname="SledgeObjectUnreadable"}', value: 1}
          - {labels: '{alertname="SledgeSliceWaiting"}', value: 1}
          - {labels: '{alertname="SledgeSliceDegraded"}', value: 1}
          - {labels: '{alertname="SledgeSliceSetAside"}', value: 1}
          - {labels: '{alertname="SledgeRadioPrerequisiteMissing"}', value: 1}
          - {labels: '{alertname="SledgeBaseStationDown"}', value: 1}
          - {labels: '{alertname="SledgeNodeDaemonFailing"}', value: 1}
