# Prometheus alerting rules. Use this file as it is, or set `monitoring.alerts.enabled`.
groups:
  - name: sl-edge
    rules:
      - alert: SledgeNodeOverProvisioned
        # Shedding takes moments, and the last digit is lost in turning GIPS into cores.
        expr: |
          max by (edge_node, resource) (sledge_node_allocated)
            > 1.000001 * max by (edge_node, resource) (sledge_node_capacity)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "Slices hold more {{ $labels.resource }} than {{ $labels.edge_node }} has."
          remedy: Its capacity fell and pods have not stopped; check its kubelet, or restore the capacity.

      - alert: SledgeUsageAboveModel
        # A limit turns excess into throttling. Compute slices choose their own CPU, so are left out.
        expr: |
          (
            sum by (edge_node, class) (rate(sledge_usage_cpu_throttled_periods_total[10m]))
              / sum by (edge_node, class) (rate(sledge_usage_cpu_periods_total[10m])) > 0.25
            or
            sum by (edge_node, class) (rate(sledge_usage_cpu_seconds_total[10m]))
              > 1.15 * sum by (edge_node, class) (sledge_allocation{resource="cpu"})
            or
            sum by (edge_node, class) (rate(sledge_usage_cpu_seconds_total[10m])) > 0.05
              unless on (edge_node, class) sledge_allocation{resource="cpu"}
          )
          unless on (edge_node, class) sledge_allocation{resource="cpu", part="direct"}
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "Class {{ $labels.class }} needs more CPU on {{ $labels.edge_node }} than its collateral gives."
          remedy: Raise its collateral until it is no longer throttled, then run `sledge calibrate`.

      - alert: SledgeUsageBelowModel
        expr: |
          sum by (edge_node, class) (rate(sledge_usage_cpu_seconds_total[10m]))
            < 0.5 * (sum by (edge_node, class) (sledge_allocation{resource="cpu"}) > 0.1)
          unless on (edge_node, class) sledge_allocation{resource="cpu", part="direct"}
        for: 24h
        labels: {severity: info}
        annotations:
          summary: "Class {{ $labels.class }} has used under half its CPU collateral on {{ $labels.edge_node }} for a day."
          remedy: Run `sledge calibrate` and apply its patch, so that more slices fit.

      - alert: SledgeNoLeader
        expr: absent(sledge_leader == 1)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No operator leads, so no slice is admitted, moved or ended.
          remedy: Run `sledge doctor`, and check that Prometheus scrapes the operator.

      - alert: SledgePassesFailing
        expr: |
          sum(increase(sledge_pass_failures_total[5m])) > 0
            unless sum(increase(sledge_pass_duration_seconds_count[5m])) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Every pass of the operator fails.
          remedy: Read the leader's log for the cause.

      - alert: SledgePlanFarFromProven
        expr: max(sledge_batch_gap_ratio) > 0.1 and on () sum(increase(sledge_solves_total[30m])) > 0
        for: 15m
        labels: {severity: info}
        annotations:
          summary: "Plans may miss the optimum by {{ $value | humanizePercentage }}."
          remedy: Raise `policy.timeLimit`.

      - alert: SledgeObjectUnreadable
        expr: max by (kind) (sledge_unreadable_objects{kind!="Slice"}) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The operator cannot read a {{ $labels.kind }}."
          remedy: Run `sledge doctor`, which names the object and the field.

      - alert: SledgeSliceWaiting
        expr: time() - max by (tenant, slice) (sledge_slice_waiting_since_timestamp_seconds) > 3600
        labels: {severity: info}
        annotations:
          summary: "Slice {{ $labels.tenant }}/{{ $labels.slice }} has waited for over an hour."
          remedy: Run `sledge explain` on it to see what is short.

      - alert: SledgeSliceSetAside
        expr: max by (tenant, slice) (sledge_slice_set_aside)
        labels: {severity: warning}
        annotations:
          summary: "Deciding on slice {{ $labels.tenant }}/{{ $labels.slice }} failed, so it is set aside."
          remedy: Its status says when it is tried again. Report it with the operator's log.

      - alert: SledgeSliceDegraded
        expr: max by (tenant, slice) (sledge_slice_info{phase="Degraded"})
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Some shares of slice {{ $labels.tenant }}/{{ $labels.slice }} are not running."
          remedy: Its Ready condition names the node and the cause.

      - alert: SledgeBookingLost
        # Shares that are placed again at once raise nothing.
        expr: max by (tenant, slice) (sledge_booking_lost)
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "Booking {{ $labels.tenant }}/{{ $labels.slice }} has lost shares that cannot be placed again."
          remedy: Its conditions name the cause. Bring the node back, add room, or agree on another time with its tenant.

      - alert: SledgeBookingNotReady
        # Later in its window, a fault is one like any other slice's.
        expr: |
          (time() - max by (tenant, slice) (sledge_booking_start_timestamp_seconds)) >= 0 < 900
            unless on (tenant, slice) sledge_slice_info{phase="Running"}
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Booking {{ $labels.tenant }}/{{ $labels.slice }} is not Ready at its start."
          remedy: Its Ready condition names the cause. If its pods start slowly, raise `policy.bookingLead`.

      - alert: SledgeRadioPrerequisiteMissing
        expr: |
          max by (edge_node, condition) (sledge_node_condition{
            condition=~"RadiosFound|SctpAvailable|MtuSufficient|SocketBuffersSufficient",
            reason!="NotNeeded"
          }) == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.condition }} is false on {{ $labels.edge_node }}."
          remedy: Do what that condition of the EdgeNode says.

      - alert: SledgeBaseStationDown
        expr: max by (edge_node, radio) (sledge_radio_up) == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The base station of radio {{ $labels.radio }} on {{ $labels.edge_node }} does not work."
          remedy: Read its pod's log, and check the radio and the link to the core.

      - alert: SledgeCoreSilent
        # A core that is starting reports first, and lists its sessions later.
        expr: min(sledge_core_up{part=~"report|sessions"}) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The 5G core does not report, or cannot list its sessions.
          remedy: Run `sledge doctor`, and see that the core's pod runs.

      - alert: SledgeSimListRefused
        expr: min(sledge_core_up{part="sims"}) == 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: The 5G core refuses all or part of the list of SIMs.
          remedy: Run `sledge doctor`, which names the cause and the line.

      - alert: SledgeCoreDatabaseOutOfStep
        expr: min(sledge_core_up{part="database"}) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The 5G core's database does not follow the SIMs and the Slices.
          remedy: Run `sledge doctor`, and read MongoDB's log.

      - alert: SledgeNodeDaemonFailing
        expr: max by (edge_node, source) (sledge_node_daemon_source_up) == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The node daemon on {{ $labels.edge_node }} cannot use its source {{ $labels.source }}."
          remedy: Its log names the request or file that failed.
