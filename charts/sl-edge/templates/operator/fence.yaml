# A request to create cannot carry a precondition. This refuses a DaemonSet that arrives late, from
# a leader that was paused or a request that was given up for lost.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: sl-edge-fence
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
spec:
  failurePolicy: Fail
  paramKind: {apiVersion: coordination.k8s.io/v1, kind: Lease}
  matchConstraints:
    resourceRules:
      - apiGroups: [apps]
        apiVersions: [v1]
        operations: [CREATE, UPDATE]
        resources: [daemonsets]
    objectSelector:
      matchLabels: {app.kubernetes.io/managed-by: sl-edge}
  matchConditions:
    - name: the-operator
      expression: request.userInfo.username == '{{ include "sl-edge.operatorUser" . }}'
  validations:
    - expression: >-
        int(object.metadata.?annotations[?'sl-edge.io/term'].orValue('0'))
        >= int(params.metadata.?annotations[?'sl-edge.io/term'].orValue('0'))
      reason: Forbidden
      message: this write belongs to an earlier term of leadership
---
{{ include "sl-edge.policyBinding" (dict "root" $ "name" "sl-edge-fence") }}
  paramRef:
    name: sl-edge-operator
    namespace: {{ .Release.Namespace }}
    parameterNotFoundAction: Allow
