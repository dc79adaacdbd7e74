{{- $class := dict "root" $ "name" "lte" }}
{{- with .Values.classes.lte }}
{{- if .enabled }}
{{- if and (eq .flavor "scope") (not .image) }}
{{- fail "classes.lte.image: flavor scope needs your image of SCOPE's srsenb" }}
{{- end }}
{{- if and $.Values.gateway.enabled .core }}
{{- fail "gateway.enabled: the gateway serves only the chart's EPC; remove classes.lte.core" }}
{{- end }}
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
      {{- with .core | default (ternary "sl-edge-epc" "" $.Values.epc.enabled) }}
      core: {{ quote . }}
      {{- end }}
      {{- if $.Values.gateway.enabled }}
      gateway: {{ pick $.Values.gateway "downlinkKbpsPerBlock" "uplinkKbpsPerBlock" | toJson }}
      {{- end }}
      {{- with .sibConfig }}
      sibConfig: {{ quote . }}
      {{- end }}
      {{- with .bearerConfig }}
      bearerConfig: {{ quote . }}
      {{- end }}
  description: Resource blocks of an LTE cell.
  parameters:
    imsis:
      type: imsiList
      description: The subscribers that use the slice's blocks.
{{- end }}
{{- end }}
