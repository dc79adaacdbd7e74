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
      - {key: app.kubernetes.io/component, operator: In, values: [operator, node-daemon, station, epc]}
  podMetricsEndpoints:
    - {port: metrics, interval: {{ $monitors.interval }}}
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
      # A pod in a tenant's namespace speaks neither for another tenant nor for Sl-EDGE itself.
      metricRelabelings:
        - {action: replace, sourceLabels: [namespace], targetLabel: tenant}
        - {action: keep, sourceLabels: [__name__], regex: sledge_transcode_.*}
{{- end }}
