{{/* Takes (dict "root" $ "name" "cache"): the class's own image, or the one from images/. */}}
{{- define "sl-edge.classImage" -}}
{{ (get .root.Values.classes .name).image | default (include "sl-edge.workloadImage" .) | quote }}
{{- end }}

{{/*
Takes (dict "root" $ "name" "cache"). Helm cannot create an object in the same step as its CRD, so
the very first install makes the classes in a hook, marked so that the next upgrade adopts them.
*/}}
{{- define "sl-edge.classHead" -}}
apiVersion: sl-edge.io/v1alpha1
kind: SliceClass
metadata:
  name: {{ .name }}
  labels: {{- include "sl-edge.labels" .root | nindent 4 }}
  {{- if not (.root.Capabilities.APIVersions.Has "sl-edge.io/v1alpha1/SliceClass") }}
  annotations:
    helm.sh/hook: post-install,post-upgrade
    meta.helm.sh/release-name: {{ .root.Release.Name }}
    meta.helm.sh/release-namespace: {{ .root.Release.Namespace }}
  {{- end }}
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
