# Generated from api/sledge_api by `python -m hack.generate`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: slicequotas.sl-edge.io
spec:
  group: sl-edge.io
  scope: Cluster
  names:
    kind: SliceQuota
    listKind: SliceQuotaList
    singular: slicequota
    plural: slicequotas
    shortNames:
    - slq
    categories:
    - sl-edge
  versions:
  - name: v1alpha1
    served: true
    storage: true
    subresources:
      status: {}
    additionalPrinterColumns:
    - name: Namespaces
      type: string
      jsonPath: .spec.namespaces
    - name: Max value
      type: number
      jsonPath: .spec.maxValue
    - name: Max priority
      type: integer
      jsonPath: .spec.maxPriority
    - name: Max duration
      type: string
      jsonPath: .spec.maxDuration
    - name: Valid
      type: string
      jsonPath: .status.conditions[?(@.type=="Valid")].status
    - name: Used
      type: string
      jsonPath: .status.used
      priority: 1
    - name: Age
      type: date
      jsonPath: .metadata.creationTimestamp
    schema:
      openAPIV3Schema:
        type: object
        description: The provider's limits on tenants. Where several name a namespace, all of them hold.
        properties:
          apiVersion:
            type: string
            description: The version of this schema.
          kind:
            type: string
            description: The kind of resource.
          metadata:
            type: object
          spec:
            description: Limits that hold for each of the namespaces on its own. What is left out is not
              limited.
            properties:
              namespaces:
                description: The tenants. `*` stands for every namespace that no quota names.
                items:
                  maxLength: 63
                  pattern: ^(\*|[a-z0-9]([-a-z0-9]*[a-z0-9])?)$
                  type: string
                maxItems: 1024
                minItems: 1
                type: array
              limits:
                description: The most that one namespace may hold.
                properties:
                  resourceBlocks:
                    maximum: 1000000000000000.0
                    minimum: 0
                    type: number
                    description: Resource blocks, over networking slices.
                  storage:
                    maxItems: 0
                    maxLength: 32
                    maxProperties: 0
                    maximum: 9.0e+18
                    minimum: 0
                    not:
                      enum:
                      - true
                      - false
                    pattern: ^\+?([0-9]+(\.[0-9]*)?|\.[0-9]+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]{1,2})?$
                    x-kubernetes-preserve-unknown-fields: true
                    description: Bytes, over storage slices.
                  gips:
                    maximum: 1000000000000000.0
                    minimum: 0
                    type: number
                    description: GIPS, over compute slices.
                  slices:
                    maximum: 1000000000
                    minimum: 0
                    type: integer
                    description: The number of slices.
                  memory:
                    maxItems: 0
                    maxLength: 32
                    maxProperties: 0
                    maximum: 9.0e+18
                    minimum: 0
                    not:
                      enum:
                      - true
                      - false
                    pattern: ^\+?([0-9]+(\.[0-9]*)?|\.[0-9]+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]{1,2})?$
                    x-kubernetes-preserve-unknown-fields: true
                    description: 'Bytes, over the `memory` of demands. Default, if `gips` is given: 4
                      GB for each cpu of it.'
                  resources:
                    additionalProperties:
                      maximum: 1000000000
                      minimum: 0
                      pattern: ^[0-9]{1,9}$
                      x-kubernetes-int-or-string: true
                    maxProperties: 16
                    type: object
                    x-kubernetes-validations:
                    - message: an extended resource is named with its vendor's domain, such as nvidia.com/gpu
                      rule: self.all(name, size(name) <= 317 && name.matches('^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*/[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?$')
                        && (!name.contains('kubernetes.io/') || name.startsWith('deviceclass.resource.kubernetes.io/'))
                        && !name.startsWith('requests.'))
                    description: Extended resources, whether a demand or its class's pod asks for them.
                type: object
              classes:
                items:
                  maxLength: 253
                  pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                  type: string
                maxItems: 128
                type: array
                description: The classes allowed.
              maxValue:
                exclusiveMinimum: true
                maximum: 1000000000000000.0
                type: number
                description: A higher value counts as this.
                minimum: 0
              maxPriority:
                maximum: 1000000000
                minimum: -1000000000
                type: integer
                description: A higher priority counts as this. Without it, a priority orders the queue,
                  but preempts no other namespace and escapes no price.
              maxDuration:
                maxLength: 48
                pattern: ^([0-9]{1,7}(\.[0-9]{1,3})?[smh]|[0-9]{1,5}(\.[0-9]{1,3})?d){1,4}$
                type: string
                x-kubernetes-validations:
                - message: must be longer than zero
                  rule: self.matches('[1-9]')
                description: The longest rental. A slice must then state a `duration`, and cannot extend
                  it past this.
              imsiPrefixes:
                items:
                  pattern: ^[0-9]{1,15}$
                  type: string
                maxItems: 256
                type: array
                description: 'The tenant''s subscribers: its IMSIs must start with one of these, and nobody
                  else''s may.'
              expose:
                items:
                  enum:
                  - NodePort
                  - LoadBalancer
                  type: string
                maxItems: 2
                type: array
                description: The values of a slice's `expose` that are allowed.
            required:
            - namespaces
            type: object
          status:
            description: What the operator makes of the quota.
            properties:
              conditions:
                description: 'Valid: whether the quota can be read. Its tenants wait while it cannot.'
                items:
                  description: One observed fact.
                  properties:
                    type:
                      description: What the fact is about.
                      type: string
                    status:
                      description: Whether it holds.
                      enum:
                      - 'True'
                      - 'False'
                      - Unknown
                      type: string
                    reason:
                      description: Why, as one word for programs.
                      type: string
                    message:
                      description: Why, for people.
                      type: string
                    observedGeneration:
                      type: integer
                      description: The generation of the spec that this was observed for.
                    lastTransitionTime:
                      description: When the status last flipped.
                      format: date-time
                      type: string
                  required:
                  - type
                  - status
                  - reason
                  - lastTransitionTime
                  type: object
                type: array
                x-kubernetes-list-map-keys:
                - type
                x-kubernetes-list-type: map
              used:
                additionalProperties:
                  additionalProperties:
                    type: number
                  type: object
                type: object
                description: 'By namespace, what its slices count: resourceBlocks, megabytes, gips, memoryMegabytes,
                  slices and each extended resource.'
            type: object
        required:
        - spec
