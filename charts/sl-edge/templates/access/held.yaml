# A Slice that comes with this annotation gets its room ahead of all that wait, as after a restore.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: sl-edge-held
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - apiGroups: [sl-edge.io]
        apiVersions: ["*"]
        operations: [CREATE, UPDATE]
        resources: [slices]
  matchConditions:
    - name: not-the-operator
      expression: request.userInfo.username != '{{ include "sl-edge.operatorUser" . }}'
    - name: written
      expression: >-
        object.metadata.?annotations[?'sl-edge.io/held'].hasValue() && (oldObject == null
        || object.metadata.annotations['sl-edge.io/held']
        != oldObject.metadata.?annotations[?'sl-edge.io/held'].orValue(''))
  validations:
    - expression: authorizer.group('sl-edge.io').resource('sliceclasses').check('update').allowed()
      reason: Forbidden
      message: >-
        metadata.annotations: only the provider may restore sl-edge.io/held; remove that annotation
        and sl-edge.io/rental to rent anew
---
{{ include "sl-edge.policyBinding" (dict "root" $ "name" "sl-edge-held") }}
