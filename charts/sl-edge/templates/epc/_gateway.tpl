{{/* The gateway's part of the EPC's pod. Both run before the core does. */}}
{{- define "sl-edge.gatewayContainers" -}}
- name: addresses
  image: {{ include "sl-edge.image" . | quote }}
  imagePullPolicy: {{ .Values.image.pullPolicy }}
  command: [python, -m, sledge_node.gateway.subscribers]
  env:
    - {name: SLEDGE_OWN_ADDRESS, value: {{ quote .Values.epc.gateway }}}
  resources: {{ toJson .Values.gateway.resources }}
  terminationMessagePolicy: FallbackToLogsOnError
  securityContext: {{- include "sl-edge.containerSecurityContext" . | nindent 4 }}
  volumeMounts:
    - {name: run, mountPath: /run}
    - {name: subscribers, mountPath: /subscribers, readOnly: true}
    - {name: devices, mountPath: /devices}
- name: gateway
  image: {{ include "sl-edge.image" . | quote }}
  imagePullPolicy: {{ .Values.image.pullPolicy }}
  restartPolicy: Always
  command: [python, -m, sledge_node.gateway]
  env:
    - {name: SLEDGE_OWN_ADDRESS, value: {{ quote .Values.epc.gateway }}}
    - {name: SLEDGE_DNS, value: {{ quote .Values.epc.dns }}}
    - {name: SLEDGE_ALLOW, value: {{ join " " .Values.gateway.allow | quote }}}
    - {name: SLEDGE_INTERNET, value: {{ quote .Values.gateway.internet }}}
    - {name: SLEDGE_STATIONS_FROM, value: {{ join " " .Values.epc.stationsFrom | quote }}}
    - {name: POD_NAMESPACE, value: {{ quote .Release.Namespace }}}
  ports:
    - {name: metrics, containerPort: 8080}
  startupProbe:
    tcpSocket: {port: metrics}
    periodSeconds: 1
    failureThreshold: 300
  resources: {{ toJson .Values.gateway.resources }}
  terminationMessagePolicy: FallbackToLogsOnError
  securityContext:
    allowPrivilegeEscalation: false
    readOnlyRootFilesystem: true
    capabilities: {drop: [ALL], add: [NET_ADMIN]}
  volumeMounts:
    - {name: devices, mountPath: /devices, readOnly: true}
    - {name: tun, mountPath: /dev/net/tun}
    - {name: token, mountPath: /var/run/secrets/kubernetes.io/serviceaccount, readOnly: true}
{{- end }}

{{/* The token is mounted by hand, so that the core, which devices talk to, does not have it. */}}
{{- define "sl-edge.gatewayVolumes" -}}
- name: devices
  emptyDir: {medium: Memory, sizeLimit: 1Mi}
- name: token
  projected:
    sources:
      - serviceAccountToken: {path: token}
      - configMap: {name: kube-root-ca.crt}
{{- end }}
