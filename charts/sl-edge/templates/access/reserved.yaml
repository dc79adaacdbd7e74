{{- /* CEL: whether that metadata has a mark, or a label by which a pod goes uncounted. */}}
{{- define "sl-edge.isReserved" -}}
({{ include "sl-edge.isMarked" . }} || ['sl-edge.io/drain-guard', 'sl-edge.io/placeholder'].exists(name, {{ . }}.?labels[?name].hasValue()))
{{- end -}}
# Whoever could write a marked object could choose its image, or claim a node's room with it.
# Deleting one is harmless, and stays allowed.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: sl-edge-reserved
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - apiGroups: [""]
        apiVersions: [v1]
        operations: [CREATE, UPDATE]
        resources: [pods, pods/ephemeralcontainers, pods/resize, services]
      - apiGroups: [apps]
        apiVersions: [v1]
        operations: [CREATE, UPDATE]
        resources: [daemonsets]
  matchConditions:
    - name: not-the-operator
      expression: request.userInfo.username != '{{ include "sl-edge.operatorUser" . }}'
    - name: marked
      expression: >-
        request.kind.kind == 'Service'
        ? {{ include "sl-edge.isMadeForSlice" "object.metadata" }}
        || (oldObject != null && {{ include "sl-edge.isMadeForSlice" "oldObject.metadata" }})
        : {{ include "sl-edge.isReserved" "object.metadata" }}
        || (oldObject != null && {{ include "sl-edge.isReserved" "oldObject.metadata" }})
        || (request.kind.kind == 'DaemonSet'
        && {{ include "sl-edge.isReserved" "dyn(object).spec.template.metadata" }})
  variables:
    - name: startedByItsDaemonSet
      expression: >-
        request.operation == 'CREATE' && request.kind.kind == 'Pod'
        && request.userInfo.username in
        ['system:serviceaccount:kube-system:daemon-set-controller', 'system:kube-controller-manager']
        && object.metadata.?ownerReferences.orValue([]).exists(o, o.kind == 'DaemonSet')
    # kube-vip writes the address that it chose into the spec. A controller that is older than
    # trafficDistribution drops that field, which the operator puts back. Whoever may write every
    # Service's status gives out the addresses already.
    - name: addressedByItsBalancer
      expression: >-
        request.kind.kind == 'Service' && dyn(oldObject).spec.type == 'LoadBalancer'
        && [dyn(object).spec, dyn(oldObject).spec].all(spec, spec.all(field,
        field in ['loadBalancerIP', 'trafficDistribution']
        || (field in dyn(object).spec && field in dyn(oldObject).spec
        && dyn(object).spec[field] == dyn(oldObject).spec[field])))
        && authorizer.group('').resource('services').subresource('status').check('update').allowed()
    # As when the garbage collector lets go of it, a network plugin annotates it, or its tenant
    # adds a label for billing.
    - name: harmless
      expression: >-
        request.operation == 'UPDATE'
        && (object.spec == oldObject.spec || variables.addressedByItsBalancer)
        && ['app.kubernetes.io/managed-by', 'sl-edge.io/slice', 'sl-edge.io/node', 'sl-edge.io/radio',
        'sl-edge.io/drain-guard', 'sl-edge.io/placeholder'].all(name,
        object.metadata.?labels[?name] == oldObject.metadata.?labels[?name])
        && ['sl-edge.io/claim', 'sl-edge.io/inputs', 'sl-edge.io/made-as', 'sl-edge.io/update',
        'sl-edge.io/generation', 'sl-edge.io/size', 'sl-edge.io/addressed'].all(name,
        object.metadata.?annotations[?name].orValue('')
        == oldObject.metadata.?annotations[?name].orValue(''))
        && object.metadata.?ownerReferences.orValue([]).all(owner,
        oldObject.metadata.?ownerReferences.orValue([]).exists(old, old.uid == owner.uid
        && old.apiVersion == owner.apiVersion && old.kind == owner.kind && old.name == owner.name))
    # Whoever writes classes chooses the images already.
    - name: provider
      expression: authorizer.group('sl-edge.io').resource('sliceclasses').check('update').allowed()
  validations:
    - expression: variables.startedByItsDaemonSet || variables.harmless || variables.provider
      reason: Forbidden
      message: >-
        objects with Sl-EDGE's labels or annotations are written by its operator alone;
        edit the Slice instead, whose spec.expose opens its Service to the outside
---
{{ include "sl-edge.policyBinding" (dict "root" $ "name" "sl-edge-reserved") }}
