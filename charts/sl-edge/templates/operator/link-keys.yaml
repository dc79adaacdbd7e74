# The operator writes the keys of WiFi links into Secrets, and can read none but its own seed.
# It may not patch either, since the answer to a patch reveals the object.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: sl-edge-link-keys
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
rules:
  - apiGroups: [""]
    resources: [secrets]
    verbs: [create, update]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: sl-edge-link-keys
  namespace: {{ .Release.Namespace }}
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
rules:
  - apiGroups: [""]
    resources: [secrets]
    resourceNames: [sl-edge-key-seed]
    verbs: [get]
{{- range $kind := list "ClusterRole" "Role" }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}Binding
metadata:
  name: sl-edge-link-keys
  {{- if eq $kind "Role" }}
  namespace: {{ $.Release.Namespace }}
  {{- end }}
  labels: {{- include "sl-edge.labels" $ | nindent 4 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: {{ $kind }}, name: sl-edge-link-keys}
subjects:
  - {kind: ServiceAccount, name: sl-edge-operator, namespace: {{ quote $.Release.Namespace }}}
{{- end }}
---
# A Secret's type cannot be changed, so the operator can replace no other Secret.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: sl-edge-link-keys
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - apiGroups: [""]
        apiVersions: [v1]
        operations: [CREATE, UPDATE]
        resources: [secrets]
  matchConditions:
    - name: the-operator
      expression: request.userInfo.username == '{{ include "sl-edge.operatorUser" . }}'
  validations:
    - expression: >-
        object.type == 'sl-edge.io/link-key' && (request.namespace == '{{ .Release.Namespace }}'
        || (object.metadata.name.matches('^slice-.+-key$')
        && object.metadata.?ownerReferences.orValue([]).exists(owner, owner.kind == 'Slice')))
      reason: Forbidden
      message: the operator may write no Secret but the key of a link
---
{{ include "sl-edge.policyBinding" (dict "root" $ "name" "sl-edge-link-keys") }}
