{{/* Open5GS's settings, one file for all functions. start.sh fills in POD_ADDRESS and NAME_SERVER. */}}
{{- define "sl-edge.open5gsSettings" -}}
{{- $core := .Values.core5g }}
{{- $nr := .Values.classes.nr }}
{{- $plmn := dict "mcc" (substr 0 3 $nr.plmn) "mnc" (substr 3 6 $nr.plmn) | toJson }}
{{- $session := dict "subnet" $core.network "gateway" (include "sl-edge.firstHost" $core.network) | toJson }}
{{- $client := "client: {nrf: [{uri: 'http://127.0.0.10:7777'}]}" -}}
# While the database is away, a query waits. If it failed at once, the core would call the SIM
# unknown, and the device would not try again.
db_uri: {{ include "sl-edge.core5gDatabase" . }}?serverSelectionTryOnce=false
logger:
  default: {timestamp: false}
global:
  # The UPF never forgets a station's address, and a station has a new one with each pod.
  max: {ue: {{ int $core.maxDevices }}, peer: {{ int $core.maxStations }}, gtp_peer: 16384}
nrf:
  serving: [{plmn_id: {{ $plmn }}}]
  sbi:
    server: [{address: 127.0.0.10, port: 7777}]
{{- range $name, $host := dict "ausf" 11 "udm" 12 "pcf" 13 "bsf" 15 "udr" 20 }}
{{ $name }}:
  sbi:
    server: [{address: 127.0.0.{{ $host }}, port: 7777}]
    {{ $client }}
{{- end }}
amf:
  amf_name: sl-edge
  sbi:
    server: [{address: 127.0.0.5, port: 7777}]
    {{ $client }}
  metrics:
    server: [{address: 127.0.0.5, port: 9090}]
  ngap:
    server: [{address: POD_ADDRESS}]
  guami: [{plmn_id: {{ $plmn }}, amf_id: {region: 2, set: 1}}]
  tai: [{plmn_id: {{ $plmn }}, tac: {{ int $nr.tac }}}]
  plmn_support:
    - plmn_id: {{ $plmn }}
      s_nssai:
        # Devices ask for this one by default. Nobody subscribes to it, so each gets its own slice.
        - {sst: 1}
        {{- range $nr.pool }}
        - {sst: {{ int .sst }}, sd: "{{ printf "%06x" (int .sd) }}"}
        {{- else }}
        {{- range untilStep 1 9 1 }}
        - {sst: 1, sd: "{{ printf "%06x" . }}"}
        {{- end }}
        {{- end }}
  security:
    integrity_order: [NIA2, NIA1, NIA3]
    ciphering_order: [NEA2, NEA1, NEA3, NEA0]
  time:
    t3502: {value: 10}  # a device whose slice is gone keeps asking, and so is back soon after it
    t3512: {value: 540}
smf:
  sbi:
    server: [{address: 127.0.0.4, port: 7777}]
    {{ $client }}
  metrics:
    server: [{address: 127.0.0.4, port: 9090}]
  pfcp:
    server: [{address: 127.0.0.4}]
    client: {upf: [{address: 127.0.0.7}]}
  gtpu:
    server: [{address: 127.0.0.4}]
  session: [{{ $session }}]
  dns: [{{ $core.dns | default "NAME_SERVER" }}]
  mtu: 1400
upf:
  pfcp:
    server: [{address: 127.0.0.7}]
  gtpu:
    server: [{address: POD_ADDRESS}]
  session: [{{ $session }}]
{{- end }}
