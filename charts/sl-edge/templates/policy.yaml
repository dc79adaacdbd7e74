apiVersion: v1
kind: ConfigMap
metadata:
  name: sl-edge-policy
  namespace: {{ .Release.Namespace }}
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
data:
  policy.yaml: | {{- toYaml .Values.policy | nindent 4 }}
