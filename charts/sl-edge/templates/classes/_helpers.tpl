{{/* Takes (dict "root" $ "name" "cache"): the class's own image, or the one from images/. */}}
{{- define "sl-edge.classImage" -}}
{{ (get .root.Values.classes .name).image | default (include "sl-edge.workloadImage" .) | quote }}
{{- end }}

{{/*
Takes (dict "root" $ "name" "cache"). The marks of Helm's let a rollback to the first release adopt
the class. It has no instance label, for which Argo CD would prune it.
*/}}
{{- define "sl-edge.classHead" -}}
apiVersion: sl-edge.io/v1alpha1
kind: SliceClass
metadata:
  name: {{ .name }}
  labels: {{ omit (include "sl-edge.labels" .root | fromYaml) "app.kubernetes.io/instance" | toJson }}
  annotations:
    helm.sh/resource-policy: keep
    meta.helm.sh/release-name: {{ quote .root.Release.Name }}
    meta.helm.sh/release-namespace: {{ quote .root.Release.Namespace }}
{{- end }}

{{/*
Takes (dict "root" $ "name" "lte"): the start of the spec of a class with a cellular base station.
Where pods cannot be resized, the station pays for a full cell when it starts, and shares add no CPU.
*/}}
{{- define "sl-edge.cellularSpec" -}}
{{- $values := get .root.Values.classes .name -}}
{{- $mode := .root.Values.classes.stationCpu -}}
{{- $resizes := semverCompare ">=1.33.0-0" .root.Capabilities.KubeVersion.Version -}}
{{- $station := deepCopy $values.stationCost -}}
{{- $collateral := deepCopy $values.collateral -}}
{{- if or (eq $mode "fixed") (and (eq $mode "auto") (not $resizes)) -}}
{{- $_ := set $station "gips" (addf $station.gips (mulf $collateral.gips $values.widestCell)) -}}
{{- $_ := set $collateral "gips" 0 -}}
{{- end -}}
type: networking
collateral: {{ toJson $collateral }}
radio:
  driver: {{ .name }}
  image: {{ include "sl-edge.classImage" . }}
  command: {{ toJson $values.command }}
  stationCost: {{ toJson $station }}
{{- end }}

{{/* A JSON list, for `workload.allow`. The networks to refuse go with it, and so reach running shares. */}}
{{- define "sl-edge.allowList" -}}
{{- $entries := .Values.workloads.allow -}}
{{- range .Values.workloads.clusterNetworks }}{{ $entries = append $entries (print "!" .) }}{{ end -}}
{{ toJson $entries }}
{{- end }}
