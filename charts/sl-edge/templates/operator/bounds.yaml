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
      - apiGroups: [networking.k8s.io]
        apiVersions: [v1]
        operations: [CREATE, UPDATE, DELETE]
        resources: [networkpolicies]
      - apiGroups: [sl-edge.io]
        apiVersions: ["*"]
        operations: [UPDATE]
        resources: [slices]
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
    - name: oldSpec
      expression: dyn(dyn(oldObject).spec)
    - name: newSpec
      expression: dyn(dyn(object).spec)
  validations:
    # The exception removes a pod that lingers in a slice's room, and that another has deleted already.
    - expression: >-
        request.kind.kind in ['Node', 'Slice'] || {{ include "sl-edge.isMarked" "variables.metadata" }}
        || (request.kind.kind == 'Pod' && request.operation == 'DELETE'
        && has(oldObject.metadata.deletionTimestamp))
      reason: Forbidden
      message: the operator may write only objects that carry its labels
    - expression: >-
        request.kind.kind != 'Pod' || request.operation != 'CREATE' || request.?dryRun.orValue(false)
        || request.namespace == '{{ .Release.Namespace }}'
      reason: Forbidden
      message: the operator may create pods only in its own namespace, or as a dry run
    - expression: >-
        request.kind.kind != 'Pod' || request.operation != 'UPDATE'
        || {{ include "sl-edge.isMarked" "oldObject.metadata" }}
      reason: Forbidden
      message: the operator may change only pods that carried its labels before
    - expression: >-
        request.kind.kind != 'Pod' || request.operation != 'UPDATE'
        || request.namespace == '{{ .Release.Namespace }}'
        || (variables.oldLabels == variables.newLabels
        && object.metadata.?finalizers == oldObject.metadata.?finalizers
        && object.metadata.?ownerReferences == oldObject.metadata.?ownerReferences
        && [object, oldObject].all(each, each.metadata.?annotations.orValue({}).all(name,
        name in ['sl-edge.io/update', 'sl-edge.io/claim', 'sl-edge.io/size']
        || object.metadata.?annotations[?name] == oldObject.metadata.?annotations[?name]))
        && size(variables.newSpec) == size(variables.oldSpec)
        && variables.newSpec.all(field, field in ['containers', 'initContainers']
        ? variables.newSpec[field].all(now, variables.oldSpec[field].exists(was,
        was.name == now.name && size(was) == size(now)
        && now.all(part, part == (request.?subResource.orValue('') == 'resize' ? 'resources' : 'image')
        || (part in was && now[part] == was[part]))))
        : field in variables.oldSpec && variables.newSpec[field] == variables.oldSpec[field]))
      reason: Forbidden
      message: >-
        the operator may change nothing on a tenant's pod but its images, its size and the annotations
        sl-edge.io/update, sl-edge.io/claim and sl-edge.io/size
    - expression: >-
        request.kind.kind != 'Slice' || (dyn(object).spec == dyn(oldObject).spec
        && variables.oldLabels == variables.newLabels
        && object.metadata.?finalizers == oldObject.metadata.?finalizers
        && object.metadata.?ownerReferences == oldObject.metadata.?ownerReferences
        && [object, oldObject].all(each, each.metadata.?annotations.orValue({}).all(name,
        name in ['sl-edge.io/rental', 'sl-edge.io/held', 'sl-edge.io/key-id']
        || object.metadata.?annotations[?name] == oldObject.metadata.?annotations[?name])))
      reason: Forbidden
      message: >-
        the operator may change nothing on a Slice but its status and the annotations
        sl-edge.io/rental, sl-edge.io/held and sl-edge.io/key-id
    - expression: >-
        !(request.kind.kind in ['Service', 'NetworkPolicy']) || request.operation == 'CREATE'
        || request.namespace == '{{ .Release.Namespace }}'
        || {{ include "sl-edge.isMadeForSlice" "oldObject.metadata" }}
      reason: Forbidden
      messageExpression: >-
        'the namespace has a ' + request.kind.kind + ' of this name already; rename it, or the Slice'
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
