{{- $class := dict "root" $ "name" "wifi" }}
{{- with .Values.classes.wifi }}
{{- if .enabled }}
{{- if and (eq .phy "ieee802-11") (not .image) }}
{{- fail "classes.wifi.image: phy ieee802-11 needs an image that holds gr-ieee802-11" }}
{{- end }}
{{ include "sl-edge.classHead" $class }}
spec:
  type: networking
  description: A GNU Radio transceiver on a WiFi channel of its own. One resource block is one radio.
  {{- $kbps := mulf .kbpsPerMHz .bandwidthMHz }}
  kbpsPerBlock: {{ dict "downlink" $kbps "uplink" $kbps | toJson }}
  radio:
    driver: wifi
    image: {{ include "sl-edge.classImage" $class }}
    stationCost: {{ toJson .stationCost }}
    wifi:
      phy: {{ .phy }}
      bandwidthMHz: {{ .bandwidthMHz }}
{{- end }}
{{- end }}
