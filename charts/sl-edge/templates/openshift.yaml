{{- if .Capabilities.APIVersions.Has "security.openshift.io/v1" }}
# The node daemon needs the host's network. The cores need root, and base stations, which run under
# the namespace's default account, need its devices.
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: sl-edge-host-access
  namespace: {{ .Release.Namespace }}
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: "system:openshift:scc:privileged"}
subjects:
  {{- range list "sl-edge-node-daemon" "sl-edge-gateway" "sl-edge-core5g" "default" }}
  - {kind: ServiceAccount, name: {{ . }}, namespace: {{ quote $.Release.Namespace }}}
  {{- end }}
{{- end }}
