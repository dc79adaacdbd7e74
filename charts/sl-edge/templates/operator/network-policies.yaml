{{- if .Values.networkPolicies.enabled }}
# The operator makes one more for each slice. The kubelet's probes pass every NetworkPolicy.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: sl-edge-operator
  namespace: {{ .Release.Namespace }}
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: sl-edge}
    matchExpressions:
      - {key: app.kubernetes.io/component, operator: In, values: [operator, zone-agent]}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {{- include "sl-edge.selectorLabels" "operator" | nindent 14 }}
    {{- with .Values.networkPolicies.monitoringFrom }}
    - from: {{ toJson . }}
      ports: [{protocol: TCP, port: metrics}]
    {{- end }}
{{- end }}
