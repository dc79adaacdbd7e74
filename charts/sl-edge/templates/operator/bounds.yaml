# RBAC cannot grant one label of a Node, or only the objects that carry a label.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: sl-edge-operator
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - apiGroups: ["", apps]
        apiVersions: [v1]
        operations: [CREATE, UPDATE, DELETE]
        resources: [nodes, pods, pods/resize, services, configmaps, daemonsets, deployments]
  matchConditions:
    - name: the-operator
      expression: request.userInfo.username == '{{ include "sl-edge.operatorUser" . }}'
  variables:
    - name: metadata
      expression: "request.operation == 'DELETE' ? oldObject.metadata : object.metadata"
    - name: oldLabels
      expression: oldObject.metadata.?labels.orValue({})
    - name: newLabels
      expression: object.metadata.?labels.orValue({})
  validations:
    - expression: >-
        request.kind.kind == 'Node' || {{ include "sl-edge.isMarked" "variables.metadata" }}
      reason: Forbidden
      message: the operator may write only objects that carry its labels
    - expression: >-
        request.kind.kind != 'Service' || request.operation == 'CREATE'
        || request.namespace == '{{ .Release.Namespace }}'
        || {{ include "sl-edge.isMadeForSlice" "oldObject.metadata" }}
      reason: Forbidden
      message: the namespace has a Service of this name already; rename it, or the Slice
    - expression: >-
        request.kind.kind != 'Node' || (dyn(object).spec == dyn(oldObject).spec
        && object.metadata.?annotations == oldObject.metadata.?annotations
        && object.metadata.?finalizers == oldObject.metadata.?finalizers
        && object.metadata.?ownerReferences == oldObject.metadata.?ownerReferences
        && (variables.oldLabels.map(name, name) + variables.newLabels.map(name, name)).all(name,
        name in ['sl-edge.io/node', 'sl-edge.io/unavailable']
        || variables.oldLabels[?name] == variables.newLabels[?name]))
      reason: Forbidden
      message: the operator may change nothing on a Node but the labels sl-edge.io/node and sl-edge.io/unavailable
---
{{ include "sl-edge.policyBinding" (dict "root" $ "name" "sl-edge-operator") }}
