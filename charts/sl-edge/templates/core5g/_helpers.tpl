{{/* Takes an IPv4 network. Its first host is the gateway. */}}
{{- define "sl-edge.firstHost" -}}
{{- $octets := splitList "/" . | first | splitList "." -}}
{{ append (initial $octets) (add1 (last $octets)) | join "." }}
{{- end }}

{{/* The database has no login, and so listens on a socket that only two containers mount. */}}
{{- define "sl-edge.core5gDatabase" -}}
mongodb://%2Frun%2Fdatabase%2Fmongodb.sock/open5gs
{{- end }}

{{/* The part of the subscribers' container that is the same beside the chart's core and alone. */}}
{{- define "sl-edge.subscribersContainer" -}}
name: subscribers
image: {{ include "sl-edge.image" . | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy }}
command: [python, -m, sledge_node.core.open5gs]
startupProbe:
  httpGet: {path: /filled, port: 8081}
  periodSeconds: 1
  failureThreshold: 300
livenessProbe:
  httpGet: {path: /healthz, port: 8081}
  periodSeconds: 20
  timeoutSeconds: 10
resources: {{ toJson .Values.core5g.subscribers.resources }}
terminationMessagePolicy: FallbackToLogsOnError
securityContext: {{- include "sl-edge.containerSecurityContext" . | nindent 2 }}
env:
  - {name: POD_NAMESPACE, value: {{ quote .Release.Namespace }}}
  - {name: SLEDGE_SUBSCRIBERS_SECRET, value: {{ quote .Values.core5g.subscribersSecret }}}
  - {name: SLEDGE_DNN, value: {{ quote .Values.core5g.dnn }}}
  - {name: SLEDGE_PLMN, value: {{ quote .Values.classes.nr.plmn }}}
{{- end }}
