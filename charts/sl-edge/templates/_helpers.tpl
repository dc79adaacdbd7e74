{{/* Names are fixed, not derived from the release: a cluster has one Sl-EDGE. */}}

{{- define "sl-edge.labels" -}}
app.kubernetes.io/name: sl-edge
app.kubernetes.io/instance: {{ .Release.Name }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ printf "%s-%s" .Chart.Name .Chart.Version | replace "+" "_" }}
{{- end }}

{{/* Takes the component's name. These never change, so they suit selectors and pods. */}}
{{- define "sl-edge.selectorLabels" -}}
app.kubernetes.io/name: sl-edge
app.kubernetes.io/component: {{ . }}
{{- end }}

{{- define "sl-edge.image" -}}
{{ include "sl-edge.workloadImage" (dict "root" . "name" "") }}
{{- end }}

{{/* Takes (dict "root" $ "name" "ffmpeg") for the image that images/ffmpeg builds. */}}
{{- define "sl-edge.workloadImage" -}}
{{- $image := .root.Values.image -}}
{{- with $image.registry }}{{ trimSuffix "/" . }}/{{ end -}}
{{ $image.repository }}{{ with .name }}-{{ . }}{{ end }}:{{ $image.tag | default .root.Chart.AppVersion }}
{{- end }}

{{/* A JSON list, for `imagePullSecrets:`. */}}
{{- define "sl-edge.pullSecrets" -}}
{{- $secrets := list -}}
{{- range .Values.image.pullSecrets }}{{ $secrets = append $secrets (dict "name" .) }}{{ end -}}
{{ toJson $secrets }}
{{- end }}

{{/* "true" where the cluster gives each pod its user, and refuses a pod that names another. */}}
{{- define "sl-edge.assignedUserIds" -}}
{{- $openShift := .Capabilities.APIVersions.Has "security.openshift.io/v1" -}}
{{ or (eq .Values.userIds "assigned") (and (eq .Values.userIds "auto") $openShift) }}
{{- end }}

{{- define "sl-edge.podSecurityContext" -}}
runAsNonRoot: true
{{- if ne (include "sl-edge.assignedUserIds" .) "true" }}
runAsUser: 65532
runAsGroup: 65532
{{- end }}
seccompProfile: {type: RuntimeDefault}
{{- end }}

{{- define "sl-edge.containerSecurityContext" -}}
allowPrivilegeEscalation: false
readOnlyRootFilesystem: true
capabilities: {drop: [ALL]}
{{- end }}

{{- define "sl-edge.operatorUser" -}}
system:serviceaccount:{{ .Release.Namespace }}:sl-edge-operator
{{- end }}

{{/* Takes a list of group names, for a binding's `subjects:`. */}}
{{- define "sl-edge.groups" -}}
{{- range . }}
- {apiGroup: rbac.authorization.k8s.io, kind: Group, name: {{ quote . }}}
{{- end }}
{{- end }}

{{/* CEL: whether the metadata that this expression names carries one of the operator's marks. */}}
{{- define "sl-edge.isMarked" -}}
({{ . }}.?labels[?'app.kubernetes.io/managed-by'].orValue('') == 'sl-edge' || {{ . }}.?labels[?'sl-edge.io/slice'].hasValue() || {{ . }}.?labels[?'sl-edge.io/radio'].hasValue() || {{ . }}.?annotations[?'sl-edge.io/claim'].hasValue() || {{ . }}.?annotations[?'sl-edge.io/inputs'].hasValue())
{{- end }}

{{/* CEL: whether that metadata is of a slice's own Service. `kubectl expose` copies its labels. */}}
{{- define "sl-edge.isMadeForSlice" -}}
({{ . }}.?annotations[?'sl-edge.io/made-as'].orValue('') != '' ? {{ . }}.annotations['sl-edge.io/made-as'] == {{ . }}.?name.orValue('') : ({{ . }}.?name.orValue('').startsWith('slice-') && {{ . }}.?ownerReferences.orValue([]).exists(o, o.kind == 'Slice' && o.?controller.orValue(false))))
{{- end }}

{{/* Takes (dict "root" $ "name" ...), and puts the admission policy of that name in force. */}}
{{- define "sl-edge.policyBinding" -}}
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: {{ .name }}
  labels: {{- include "sl-edge.labels" .root | nindent 4 }}
spec:
  policyName: {{ .name }}
  validationActions: [Deny]
{{- end }}
