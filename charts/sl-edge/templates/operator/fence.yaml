# A request to create cannot carry a precondition. This refuses a DaemonSet that arrives late, from
# a leader that was paused or a request that was given up for lost.
#
# Uninstalling keeps it. Once no policy reads Leases, the API server stops its cache of them until
# it restarts, and this policy would be blind after a reinstall.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: sl-edge-fence
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
  annotations: {helm.sh/resource-policy: keep}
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
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: sl-edge-fence
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
  annotations: {helm.sh/resource-policy: keep}
spec:
  policyName: sl-edge-fence
  validationActions: [Deny]
  paramRef:
    name: sl-edge-operator
    namespace: {{ .Release.Namespace }}
    parameterNotFoundAction: Allow
