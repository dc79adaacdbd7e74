{{- /* What the schema cannot say about core5g. This file renders nothing. */}}
{{- with .Values.core5g }}
{{- $nr := $.Values.classes.nr }}
{{- if and .enabled .outside.enabled }}
{{- fail "core5g.outside.enabled: the nr class has one core; turn off this or core5g.enabled" }}
{{- end }}
{{- if or .enabled .outside.enabled }}
{{- $_ := required "core5g.subscribersSecret: name a Secret with the key user_db.csv" .subscribersSecret }}
{{- if not $nr.enabled }}
{{- fail "classes.nr.enabled: the 5G core serves this class; turn it on, or turn off core5g" }}
{{- end }}
{{- end }}

{{- if .outside.enabled }}
{{- $_ := required "classes.nr.core: name the outside core's AMF, as base stations reach it" $nr.core }}
{{- $_ := required "core5g.outside.databaseSecret: name a Secret whose key uri holds the MongoDB URI" .outside.databaseSecret }}
{{- $_ := required "core5g.outside.amfUrl: give the AMF's SBI, such as http://192.0.2.5:7777" .outside.amfUrl }}
{{- $_ := required "core5g.outside.smfUrl: give the SMF's metrics server, such as http://192.0.2.4:9090" .outside.smfUrl }}
{{- $_ := required "core5g.outside.owner: give a name that no other cluster on this core has, such as site-a" .outside.owner }}
{{- end }}

{{- if .enabled }}
{{- $address := 0 }}
{{- range splitList "/" .network | first | splitList "." }}
{{- $address = add (mul $address 256) (atoi .) }}
{{- end }}
{{- $prefix := splitList "/" .network | last | atoi }}
{{- if or (lt $prefix 8) (gt $prefix 29) }}
{{- fail (printf "core5g.network: %s must be between a /8 and a /29, such as 10.45.0.0/16" .network) }}
{{- end }}
{{- $size := 1 }}
{{- range until (sub 32 $prefix | int) }}{{ $size = mul $size 2 }}{{ end }}
{{- if mod $address $size }}
{{- fail (printf "core5g.network: %s names a host; give the network's own address, such as 10.45.0.0/16" .network) }}
{{- end }}
{{- if regexMatch `^(0|127|169\.254|22[4-9]|2[3-5][0-9])\.` .network }}
{{- fail (printf "core5g.network: devices cannot have the addresses of %s; take private ones, such as 10.45.0.0/16" .network) }}
{{- end }}
{{- range $index, $entry := $nr.pool }}
{{- if not (regexMatch `^\{"sd":[0-9]{1,8},"sst":[0-9]{1,3}\}$` (toJson $entry)) | or (gt (int $entry.sst) 255) (gt (int $entry.sd) 16777214) }}
{{- fail (printf "classes.nr.pool[%d]: give sst (0 to 255) and sd (0 to 16777214) as decimal numbers" $index) }}
{{- end }}
{{- end }}
{{- end }}
{{- end }}
