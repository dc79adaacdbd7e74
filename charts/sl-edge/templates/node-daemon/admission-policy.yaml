{{- if .Values.nodeDaemon.enabled }}
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: sl-edge-node-daemon
  labels:
    {{- include "sl-edge.labels" . | nindent 4 }}
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - apiGroups: [sl-edge.io]
        apiVersions: ["*"]
        operations: [CREATE, UPDATE]
        resources: [edgenodes, edgenodes/status]
  matchConditions:
    - name: from-the-node-daemon
      expression: >-
        request.userInfo.username ==
        'system:serviceaccount:{{ .Release.Namespace }}:sl-edge-node-daemon'
  variables:
    - name: nodes
      expression: request.userInfo.?extra[?'authentication.kubernetes.io/node-name'].orValue([])
    - name: own
      expression: >-
        ['RadiosFound', 'SctpAvailable', 'TunAvailable', 'MtuSufficient', 'SocketBuffersSufficient',
        'ScrapesAccepted']
    - name: creates
      expression: request.operation == 'CREATE'
  validations:
    - expression: variables.nodes == [object.metadata.name]
      reason: Forbidden
      message: a node daemon may write only the EdgeNode of the Node that it runs on
    - expression: >-
        !variables.creates || !(has(object.spec) || has(object.metadata.labels) ||
        has(object.metadata.annotations) || has(object.metadata.finalizers) ||
        has(object.metadata.ownerReferences))
      reason: Forbidden
      message: a node daemon may create only an EdgeNode with a name and nothing else
    - expression: variables.creates || object.?status.?ledger == oldObject.?status.?ledger
      reason: Forbidden
      message: status.ledger is the operator's
    - expression: >-
        variables.creates ||
        object.?status.?conditions.orValue([]).filter(each, !(each.type in variables.own)) ==
        oldObject.?status.?conditions.orValue([]).filter(each, !(each.type in variables.own))
      reason: Forbidden
      message: a node daemon may write only its own conditions
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: sl-edge-node-daemon
  labels:
    {{- include "sl-edge.labels" . | nindent 4 }}
spec:
  policyName: sl-edge-node-daemon
  validationActions: [Deny]
{{- end }}
