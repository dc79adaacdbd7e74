{{- $class := dict "root" $ "name" "nr" }}
{{- with .Values.classes.nr }}
{{- if .enabled }}
{{- $hasCore := ($.Values.core5g).enabled | default false }}
{{- $core := .core | default (ternary "sl-edge-core5g" "" $hasCore) }}
{{ include "sl-edge.classHead" $class }}
spec:
  {{- include "sl-edge.cellularSpec" $class | nindent 2 }}
    nr:
      plmn: {{ .plmn | quote }}
      tac: {{ .tac }}
      {{- with .settings }}
      settings: {{ toJson . }}
      {{- end }}
      {{- with $core }}
      core: {{ quote . }}
      {{- end }}
      {{- if and $hasCore (eq (splitList "." $core | first) "sl-edge-core5g") }}
      gateway: {{ dict "downlinkKbpsPerBlock" .kbpsPerBlock.downlink "uplinkKbpsPerBlock" .kbpsPerBlock.uplink | toJson }}
      {{- end }}
      {{- with .pool }}
      pool: {{ toJson . }}
      {{- end }}
  kbpsPerBlock: {{ toJson .kbpsPerBlock }}
  description: Resource blocks of a 5G NR cell, under an S-NSSAI of the provider's pool.
  parameters:
    imsis:
      type: imsiList
      description: The subscribers whose sessions are in the slice, as IMSIs or ranges FIRST-LAST.
{{- end }}
{{- end }}
