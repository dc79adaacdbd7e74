# This file is the source of values.schema.json and docs/reference/values.md: after a change, run
# `python -m hack.values`. A comment above a key describes it; `@schema` adds JSON Schema to it.

image:
  # The registry, with any path, that holds the images. Empty: the nodes have them already.
  registry: ""
  # The main image. The workloads' images are this name with a suffix.
  # @schema {minLength: 1}
  repository: sl-edge
  # Empty: the chart's appVersion.
  tag: ""
  # When the kubelet pulls.
  # @schema {enum: [Always, IfNotPresent, Never]}
  pullPolicy: IfNotPresent
  # Names of pull Secrets in the release's namespace.
  # @schema {items: {type: string}}
  pullSecrets: []

crds:
  # Installs and upgrades the CRDs. Uninstalling keeps them, and so every Slice.
  create: true

policy:
  algorithm: o-esp
  objective: value
  epsilon: 0.1
  gap: 0.0
  timeLimit: 10.0
  maxBatch: 5000
  preemption: false
  holdRoomAfter: 10m
  nodeGrace: 5m
  startTimeout: 5m

operator:
  # One replica leads; the others stand by.
  # @schema {minimum: 0, maximum: 5}
  replicas: 2
  # Seconds without a new request after which a batch is solved.
  # @schema {minimum: 0, maximum: 3600}
  quietSeconds: 0.5
  # The most seconds that a request waits for its batch to close.
  # @schema {minimum: 0, maximum: 3600}
  maxWaitSeconds: 5.0
  # Seconds after which a standby takes over from a silent leader.
  # @schema {minimum: 2, maximum: 600}
  leaseSeconds: 15
  # Seconds between checks of the operator's cache against the API server.
  # @schema {minimum: 1, maximum: 3600}
  resyncSeconds: 60.0
  # The least severity that is logged.
  # @schema {enum: [debug, info, warning, error]}
  logLevel: info
  # Requests and limits of each replica. See docs/operations.md for sizing.
  # @schema {type: object}
  resources:
    requests: {cpu: 100m, memory: 256Mi}
    limits: {memory: 2Gi}
  # Labels of the nodes that the operator may run on.
  nodeSelector: {}
  # Taints that it tolerates.
  tolerations: []
  # Its PriorityClass.
  priorityClassName: ""

zoneAgents:
  # Under dc-esp, runs each zone's step in a pod in that zone. Off: the operator runs all steps.
  enabled: true
  # Seconds after which a zone that does not answer is left out of a batch.
  # @schema {exclusiveMinimum: 0, maximum: 600}
  timeoutSeconds: 5.0
  # Requests and limits of each agent.
  # @schema {type: object}
  resources:
    requests: {cpu: 50m, memory: 128Mi}
    limits: {memory: 512Mi}

access:
  # Lets whoever may view or edit a namespace do the same with its Slices.
  aggregateToDefaultRoles: true
  # Groups that may read EdgeNodes and SliceClasses, as tenants need to.
  # @schema {items: {type: string, minLength: 1}}
  catalogueGroups: [system:authenticated]
  # Groups that are bound to the provider's role.
  # @schema {items: {type: string, minLength: 1}}
  providerGroups: []

nodeDaemon: {}

monitoring: {}

classes: {}

epc: {}
