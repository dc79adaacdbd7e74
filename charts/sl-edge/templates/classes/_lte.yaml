{{- $class := dict "root" $ "name" "lte" }}
{{- with .Values.classes.lte }}
{{- if .enabled }}
{{- if and (eq .flavor "scope") (not .image) }}
{{- fail "classes.lte.image: flavor scope needs your image of SCOPE's srsenb" }}
{{- end }}
{{- $core := .core | default (ternary "sl-edge-epc" "" $.Values.epc.enabled) }}
{{ include "sl-edge.classHead" $class }}
spec:
  {{- include "sl-edge.cellularSpec" $class | nindent 2 }}
    allowSharing: {{ .allowSharing }}
    {{- if eq .flavor "scope" }}
    cellCost: {memoryMegabytes: {{ .scopeMemoryPerBlock }}}
    {{- end }}
    lte:
      flavor: {{ .flavor }}
      plmn: {{ .plmn | quote }}
      tac: {{ .tac }}
      {{- with .settings }}
      settings: {{ toJson . }}
      {{- end }}
      {{- with $core }}
      core: {{ quote . }}
      {{- end }}
      {{- if and $.Values.epc.enabled (eq (splitList "." $core | first) "sl-edge-epc") }}
      gateway: {{ pick $.Values.gateway "downlinkKbpsPerBlock" "uplinkKbpsPerBlock" | toJson }}
      {{- end }}
      {{- with .sibConfig }}
      sibConfig: {{ quote . }}
      {{- end }}
      {{- with .bearerConfig }}
      bearerConfig: {{ quote . }}
      {{- end }}
  kbpsPerBlock: {{ dict "downlink" $.Values.gateway.downlinkKbpsPerBlock "uplink" $.Values.gateway.uplinkKbpsPerBlock | toJson }}
  description: Resource blocks of an LTE cell.
  parameters:
    imsis:
      type: imsiList
      description: The subscribers that use the slice's blocks, as IMSIs or ranges FIRST-LAST.
{{- end }}
{{- end }}
