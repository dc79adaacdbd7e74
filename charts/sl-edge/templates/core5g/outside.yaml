{{- with .Values.core5g }}
{{- if .outside.enabled }}
apiVersion: v1
kind: ServiceAccount
metadata:
  name: sl-edge-subscribers
  namespace: {{ $.Release.Namespace }}
  labels: {{- include "sl-edge.labels" $ | nindent 4 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: sl-edge-subscribers
  labels: {{- include "sl-edge.labels" $ | nindent 4 }}
rules:
  - {apiGroups: [sl-edge.io], resources: [slices], verbs: [list, watch]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: sl-edge-subscribers
  labels: {{- include "sl-edge.labels" $ | nindent 4 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: sl-edge-subscribers}
subjects:
  - {kind: ServiceAccount, name: sl-edge-subscribers, namespace: {{ quote $.Release.Namespace }}}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: sl-edge-subscribers
  namespace: {{ $.Release.Namespace }}
  labels: {{- include "sl-edge.labels" $ | nindent 4 }}
spec:
  replicas: 1
  strategy: {type: Recreate}  # the database has one writer
  selector:
    matchLabels: {{- include "sl-edge.selectorLabels" "subscribers" | nindent 6 }}
  template:
    metadata:
      labels: {{- include "sl-edge.selectorLabels" "subscribers" | nindent 8 }}
    spec:
      serviceAccountName: sl-edge-subscribers
      enableServiceLinks: false
      priorityClassName: sl-edge-share  # so that no share can preempt it
      imagePullSecrets: {{ include "sl-edge.pullSecrets" $ }}
      nodeSelector: {{ toJson .nodeSelector }}
      tolerations: {{ toJson .tolerations }}
      securityContext: {{- include "sl-edge.podSecurityContext" $ | nindent 8 }}
      containers:
        - {{ include "sl-edge.subscribersContainer" $ | indent 10 | trim }}
            - {name: SLEDGE_CORE, value: {{ quote $.Values.classes.nr.core }}}
            - {name: SLEDGE_AMF_URL, value: {{ quote .outside.amfUrl }}}
            - {name: SLEDGE_SMF_URL, value: {{ quote .outside.smfUrl }}}
            - {name: SLEDGE_OWNER, value: {{ quote .outside.owner }}}
            - name: SLEDGE_DATABASE_URI
              valueFrom: {secretKeyRef: {name: {{ quote .outside.databaseSecret }}, key: uri}}
{{- end }}
{{- end }}
