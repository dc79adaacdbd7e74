{{/*
The init containers that put the gateway before a core. Takes (dict "root" $ "core" ... "devices" ...):
the key of the core's values, and the devices' network. A setting that may change belongs in the
ConfigMap, since a change here restarts the core.
*/}}
{{- define "sl-edge.gatewayContainers" -}}
{{- $values := .root.Values -}}
# The kubelet refuses this sysctl as a setting of the pod, unless the node allows it.
- name: forward
  image: {{ include "sl-edge.image" .root | quote }}
  imagePullPolicy: {{ $values.image.pullPolicy }}
  command: [sh, -c, echo 1 > /proc/sys/net/ipv4/ip_forward]
  resources: {{ toJson $values.gateway.resources }}
  securityContext: {runAsUser: 0, runAsNonRoot: false, privileged: true, readOnlyRootFilesystem: true}
- name: gateway
  image: {{ include "sl-edge.image" .root | quote }}
  imagePullPolicy: {{ $values.image.pullPolicy }}
  restartPolicy: Always
  command: [python, -m, sledge_node.gateway]
  env:
    - {name: SLEDGE_CORE, value: {{ .core }}}
    - {name: SLEDGE_DEVICES, value: {{ quote .devices }}}
    - {name: SLEDGE_DNS, value: {{ quote (get $values .core).dns }}}
    - {name: POD_NAMESPACE, value: {{ quote .root.Release.Namespace }}}
  ports:
    - {name: metrics, containerPort: 8080}
  startupProbe:
    tcpSocket: {port: metrics}
    periodSeconds: 1
    failureThreshold: 300
  resources: {{ toJson $values.gateway.resources }}
  terminationMessagePolicy: FallbackToLogsOnError
  securityContext:
    runAsUser: 0  # the kubelet grants added capabilities to root alone
    runAsNonRoot: false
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
  emptyDir: {medium: Memory, sizeLimit: 16Mi}
- name: tun
  hostPath: {path: /dev/net/tun, type: CharDevice}
- name: token
  projected:
    sources:
      - serviceAccountToken: {path: token}
      - configMap: {name: kube-root-ca.crt}
{{- end }}
