# Without the operator no rental ends and no booking starts, so `helm uninstall` is refused while
# a rental has pods or a slice is booked.
#
# Helm first deletes whatever has a hook's name. While there is such a slice, the operator keeps a
# ConfigMap of this name, and the policy below refuses its deletion. Helm then stops before it has
# changed anything. A Job that failed would leave the release `uninstalling`, which bars upgrades.
apiVersion: v1
kind: ConfigMap
metadata:
  name: sl-edge-uninstall-guard
  namespace: {{ .Release.Namespace }}
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
  annotations:
    helm.sh/hook: pre-delete
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: sl-edge-uninstall-guard
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - apiGroups: [""]
        apiVersions: [v1]
        operations: [DELETE]
        resources: [configmaps]
        resourceNames: [sl-edge-uninstall-guard]
  matchConditions:
    - name: in-the-release
      expression: request.namespace == '{{ .Release.Namespace }}'
    - name: not-a-controller
      expression: >-
        !(request.userInfo.username in ['{{ include "sl-edge.operatorUser" . }}',
        'system:serviceaccount:kube-system:generic-garbage-collector',
        'system:serviceaccount:kube-system:namespace-controller', 'system:kube-controller-manager'])
  validations:
    - expression: "!oldObject.?data.?refusal.hasValue()"
      reason: Forbidden
      messageExpression: >-
        oldObject.data.refusal + '; wait for them or delete them (`kubectl get slices -A -o wide`
        shows their times), or uninstall with --no-hooks to leave them as they are'
---
{{ include "sl-edge.policyBinding" (dict "root" $ "name" "sl-edge-uninstall-guard") }}
