# Kubernetes lets anyone name any PriorityClass. A pod that outranks a share or a placeholder takes
# its room, and one that bars other namespaces' pods from a whole zone cannot be preempted.
#
# A controller makes pods under its own name, so the author of each pod template is judged too. A
# template has only its class's name, so the policy runs once for each PriorityClass.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: sl-edge-priority
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
spec:
  failurePolicy: Fail
  paramKind: {apiVersion: scheduling.k8s.io/v1, kind: PriorityClass}
  matchConstraints:
    # Whoever may run privileged pods commands the nodes already.
    namespaceSelector:
      matchExpressions:
        - {key: kubernetes.io/metadata.name, operator: NotIn, values: [kube-system]}
        - {key: pod-security.kubernetes.io/enforce, operator: NotIn, values: [privileged]}
    resourceRules:
      - apiGroups: [""]
        apiVersions: [v1]
        operations: [CREATE]
        resources: [pods]
      - apiGroups: ["", apps, batch, apps.openshift.io]
        apiVersions: [v1]
        operations: [CREATE, UPDATE]
        resources:
          - pods/resize
          - replicationcontrollers
          - replicasets
          - deployments
          - statefulsets
          - daemonsets
          - jobs
          - cronjobs
          - deploymentconfigs
  matchConditions:
    - name: a-class-that-can-take-the-room-of-slices
      expression: params.value >= 999999999
  variables:
    {{- range $name, $object := dict "pod" "object" "oldPod" "oldObject" }}
    - name: {{ $name }}
      expression: >-
        request.kind.kind == 'Pod' ? dyn({{ $object }}).spec
        : request.kind.kind == 'CronJob' ? dyn({{ $object }}).spec.jobTemplate.spec.template.spec
        : dyn({{ $object }}).spec.template.spec
    {{- end }}
    - name: unchanged
      expression: request.operation == 'UPDATE' && variables.pod == variables.oldPod
    # Kubernetes' controllers, kubelets, administrators and the operators of add-ons.
    - name: hasClusterRights
      expression: >-
        authorizer.group(request.resource.group).resource(request.resource.resource).check('create').allowed()
        || authorizer.group('').resource('nodes').check('patch').allowed()
    - name: mayUseClass
      expression: >-
        authorizer.group('scheduling.k8s.io').resource('priorityclasses').name(params.metadata.name)
        .namespace(request.namespace).check('use').allowed()
    - name: barsOtherNamespaces
      expression: >-
        variables.pod.?affinity.?podAntiAffinity.?requiredDuringSchedulingIgnoredDuringExecution
        .orValue([]).exists(term, term.topologyKey != 'kubernetes.io/hostname'
        && (has(term.namespaceSelector)
        || term.?namespaces.orValue([]).exists(name, name != request.namespace)))
  validations:
    - expression: >-
        variables.pod.?priorityClassName.orValue('') != params.metadata.name
        || variables.unchanged || variables.hasClusterRights || variables.mayUseClass
      reason: Forbidden
      messageExpression: >-
        'priorityClassName: pods of ' + params.metadata.name + ' could take the room of admitted slices;'
        + ' name a lower class, or ask the provider for the verb use on this PriorityClass'
    - expression: "!variables.barsOtherNamespaces || variables.unchanged || variables.hasClusterRights"
      reason: Forbidden
      message: >-
        podAntiAffinity: a required term for other namespaces could keep slices off their nodes;
        make it preferred, or give it the topologyKey kubernetes.io/hostname
---
{{ include "sl-edge.policyBinding" (dict "root" $ "name" "sl-edge-priority") }}
  paramRef:
    selector: {}
    parameterNotFoundAction: Allow
