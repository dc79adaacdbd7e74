{{/* Takes (dict "root" $ "component" ...). The rules follow it, as items of `ingress:`. */}}
{{- define "sl-edge.networkPolicyHead" -}}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: sl-edge-{{ .component }}
  namespace: {{ .root.Release.Namespace }}
  labels: {{- include "sl-edge.labels" .root | nindent 4 }}
spec:
  podSelector:
    matchLabels: {{- include "sl-edge.selectorLabels" .component | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
{{- end }}

{{- with .Values.networkPolicies }}
{{- if .enabled }}
{{- $operator := dict "podSelector" (dict "matchLabels" (include "sl-edge.selectorLabels" "operator" | fromYaml)) }}
# The operator makes one more for each slice. The kubelet's probes pass every NetworkPolicy.
# A rule without peers admits everyone. These pods' metrics need a token.
{{ include "sl-edge.networkPolicyHead" (dict "root" $ "component" "operator") }}
    - ports: [{protocol: TCP, port: 8080}]
      {{- with .monitoringFrom }}
      from: {{ append . $operator | toJson }}
      {{- end }}
---
{{ include "sl-edge.networkPolicyHead" (dict "root" $ "component" "zone-agent") }}
    - from: [{{ toJson $operator }}]
---
{{ include "sl-edge.networkPolicyHead" (dict "root" $ "component" "station") }}
    # The core, other stations, and whoever else may exchange a simulated radio's samples.
    - from: {{ prepend .radiosFrom (dict "podSelector" dict) | toJson }}
    # Metrics, on a port that follows from the radio's name. A gNB's control port is on loopback.
    - ports: [{protocol: TCP, port: 20000, endPort: 29999}]
      {{- with .monitoringFrom }}
      from: {{ toJson . }}
      {{- end }}
    # A WiFi link's datagrams, which need its key.
    - ports: [{protocol: UDP, port: 20000, endPort: 29999}]
    {{- if or (not (or $.Values.epc.enabled ($.Values.core5g).enabled)) $.Values.classes.lte.core $.Values.classes.nr.core }}
    # User traffic from an outside core, whose address only its signalling tells.
    - ports: [{protocol: UDP, port: 2152}]
    {{- end }}
{{- range $core, $signalling := dict "epc" 36412 "core5g" 38412 }}
{{- if (get $.Values $core | default dict).enabled }}
---
{{ include "sl-edge.networkPolicyHead" (dict "root" $ "component" $core) }}
    # The gateway admits only stations here. No peer could name those on a node's network.
    - ports: [{protocol: SCTP, port: {{ $signalling }}}, {protocol: UDP, port: 2152}]
    - ports: [{protocol: TCP, port: 8080}]
      {{- with $.Values.networkPolicies.monitoringFrom }}
      from: {{ toJson . }}
      {{- end }}
{{- end }}
{{- end }}
{{- if (($.Values.core5g).outside).enabled }}
---
{{ include "sl-edge.networkPolicyHead" (dict "root" $ "component" "subscribers") }} []
{{- end }}
{{- end }}
{{- end }}
