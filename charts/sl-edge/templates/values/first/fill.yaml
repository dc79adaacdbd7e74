{{- /*
`helm upgrade --reuse-values` puts the old release's values in place of this chart's defaults, so a
value added since is absent. This gives each its default. Helm renders the deepest template first,
and all templates share .Values, so no other template has to expect a missing value.
*/}}
{{- range .Files.Get "added-values.json" | fromJsonArray }}
{{- $parent := $.Values }}
{{- range initial .path }}
{{- if not (get $parent .) }}{{ $_ := set $parent . dict }}{{ end }}
{{- $parent = get $parent . }}
{{- end }}
{{- if not (hasKey $parent (last .path)) }}{{ $_ := set $parent (last .path) .default }}{{ end }}
{{- end }}
