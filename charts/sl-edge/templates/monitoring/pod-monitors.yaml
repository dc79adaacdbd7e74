{{- $monitors := .Values.monitoring.podMonitors }}
{{- if $monitors.enabled }}
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: sl-edge
  namespace: {{ .Release.Namespace }}
  labels: {{ merge (include "sl-edge.labels" . | fromYaml) $monitors.labels | toJson }}
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: sl-edge
    matchExpressions:
      - {key: app.kubernetes.io/component, operator: In, values: [operator, node-daemon, station, epc, core5g]}
  podMetricsEndpoints:
    - port: metrics
      interval: {{ $monitors.interval }}
      authorization:
        credentials: {name: sl-edge-metrics-reader, key: token}
---
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: sl-edge-slices
  namespace: {{ .Release.Namespace }}
  labels: {{ merge (include "sl-edge.labels" . | fromYaml) $monitors.labels | toJson }}
spec:
  namespaceSelector: {any: true}
  selector:
    matchExpressions:
      - {key: sl-edge.io/slice, operator: Exists}
  sampleLimit: 1000
  podMetricsEndpoints:
    - port: metrics
      interval: {{ $monitors.interval }}
      # These pods are tenants', so they get no token, and do not say whose their series are.
      relabelings:
        - {action: replace, sourceLabels: [__meta_kubernetes_namespace], targetLabel: tenant}
        - action: replace
          sourceLabels: [__meta_kubernetes_pod_annotation_sl_edge_io_claim]
          regex: '.*"sliceName": ?"([^"]+)".*'
          targetLabel: slice
      metricRelabelings:
        - {action: labeldrop, regex: exported_(tenant|slice)}
        - {action: keep, sourceLabels: [__name__], regex: sledge_transcode_.*}
{{- end }}
