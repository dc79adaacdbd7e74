{{- if .Values.crds.create }}
# Generated from api/sledge_api by `python -m hack.generate`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: slices.sl-edge.io
  annotations:
    helm.sh/resource-policy: keep
spec:
  group: sl-edge.io
  scope: Namespaced
  names:
    kind: Slice
    listKind: SliceList
    singular: slice
    plural: slices
    shortNames:
    - sl
    categories:
    - sl-edge
  versions:
  - name: v1alpha1
    served: true
    storage: true
    subresources:
      status: {}
    additionalPrinterColumns:
    - name: Class
      type: string
      jsonPath: .spec.class
    - name: Value
      type: number
      jsonPath: .spec.value
    - name: Phase
      type: string
      jsonPath: .status.phase
    - name: Reason
      type: string
      jsonPath: .status.conditions[ ?(@.status=="False"),0].reason
    - name: Ready
      type: string
      jsonPath: .status.conditions[?(@.type=="Ready")].status
    - name: Priority
      type: integer
      jsonPath: .spec.priority
      priority: 1
    - name: Attached
      type: integer
      jsonPath: .status.devices.attached
      priority: 1
    - name: Starts
      type: string
      jsonPath: .status.startsAt
      priority: 1
    - name: Expires
      type: string
      jsonPath: .status.expiresAt
      priority: 1
    - name: Message
      type: string
      jsonPath: .status.conditions[ ?(@.status=="False"),0].message
      priority: 1
    - name: Age
      type: date
      jsonPath: .metadata.creationTimestamp
    schema:
      openAPIV3Schema:
        type: object
        description: A request for radio, storage or compute in zones or areas. The namespace is the tenant.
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
            description: What the tenant asks for.
            properties:
              class:
                description: A SliceClass, or one of the built-in classes networking, storage and compute.
                maxLength: 253
                pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                type: string
                x-kubernetes-validations:
                - message: class cannot change; create another Slice
                  rule: self == oldSelf
              value:
                description: What the slice is worth. The batch with the highest total is admitted.
                exclusiveMinimum: true
                maximum: 1000000000000000.0
                type: number
                minimum: 0
              start:
                format: date-time
                type: string
                description: When the slice is to be Ready, with an offset, such as 2027-03-06T18:00:00+11:00.
                  It needs `duration`. Without it, the slice starts when it is admitted.
              duration:
                maxLength: 48
                pattern: ^([0-9]{1,7}(\.[0-9]{1,3})?[smh]|[0-9]{1,5}(\.[0-9]{1,3})?d){1,4}$
                type: string
                x-kubernetes-validations:
                - message: must be longer than zero
                  rule: self.matches('[1-9]')
                description: The rental period, such as 2h or 7d, from `start` or else from first admission.
                  Raise it to ask for an extension.
              demands:
                description: What is needed in each zone or area. The slice gets all of it or nothing.
                  It may have 10,000 shares, and take 1,500,000 bytes with its status.
                items:
                  description: A zone or an area, and exactly one amount, of the class's type.
                  oneOf:
                  - required:
                    - resourceBlocks
                  - not:
                      anyOf:
                      - required:
                        - gips
                      - required:
                        - cpu
                    required:
                    - storage
                  - required:
                    - gips
                  - required:
                    - cpu
                  - anyOf:
                    - required:
                      - uplink
                    - required:
                      - downlink
                  properties:
                    zone:
                      maxLength: 63
                      pattern: ^[A-Za-z0-9]([-A-Za-z0-9_.]*[A-Za-z0-9])?$
                      type: string
                      description: The zone in which the slice is needed.
                    area:
                      description: In place of `zone`, a circle. Compute and storage go to nodes that
                        stand in it. Radio is given in full on each site that serves a part of it.
                      properties:
                        latitude:
                          description: Degrees north.
                          maximum: 90
                          minimum: -90
                          type: number
                        longitude:
                          description: Degrees east.
                          maximum: 180
                          minimum: -180
                          type: number
                        radiusMeters:
                          description: Its radius, along the ground.
                          exclusiveMinimum: true
                          maximum: 1000000
                          type: number
                          minimum: 0
                      required:
                      - latitude
                      - longitude
                      - radiusMeters
                      type: object
                    resourceBlocks:
                      exclusiveMinimum: true
                      maximum: 1000000000000000.0
                      type: number
                      description: Radio resource blocks, for a networking class.
                      minimum: 0
                    uplink:
                      allOf:
                      - pattern: ^[+0.]*[1-9]
                      exclusiveMinimum: true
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
                      description: Bits a second from devices, as a quantity such as 20M, in place of
                        `resourceBlocks`.
                    downlink:
                      allOf:
                      - pattern: ^[+0.]*[1-9]
                      exclusiveMinimum: true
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
                      description: Bits a second to devices. It may stand beside `uplink`.
                    storage:
                      allOf:
                      - pattern: ^[+0.]*[1-9]
                      exclusiveMinimum: true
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
                      description: 'Bytes, as a quantity such as 10G, for a storage class. Beside `gips`
                        or `cpu`, bytes on top of what the class costs, which implies `placement: Whole`
                        here.'
                    gips:
                      exclusiveMinimum: true
                      maximum: 1000000000000000.0
                      type: number
                      description: Billions of instructions per second, for a compute class.
                      minimum: 0
                    cpu:
                      allOf:
                      - pattern: ^[+0.]*[1-9]
                      exclusiveMinimum: true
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
                      description: Compute as a quantity such as 500m. One cpu is 40 GIPS.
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
                      description: 'Bytes of memory, on top of what the class costs. Implies `placement:
                        Whole` here.'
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
                      description: 'Extended resources, such as nvidia.com/gpu. Implies `placement: Whole`
                        here.'
                    replicas:
                      maximum: 1000
                      minimum: 1
                      type: integer
                      description: 'This many shares, each of the full demand and on another node. Implies
                        `placement: Whole` here.'
                  type: object
                  x-kubernetes-validations:
                  - message: give exactly one of zone and area
                    rule: has(self.zone) != has(self.area)
                maxItems: 256
                minItems: 1
                type: array
                x-kubernetes-list-type: atomic
                x-kubernetes-validations:
                - message: the same zone is listed twice; keep one
                  rule: self.all(a, !has(a.zone) || self.exists_one(b, has(b.zone) && a.zone == b.zone))
                - message: the same area is listed twice; keep one
                  rule: self.all(a, !has(a.area) || self.exists_one(b, has(b.area) && a.area == b.area))
              parameters:
                description: Settings that the class declares.
                maxProperties: 32
                type: object
                additionalProperties:
                  additionalProperties:
                    additionalProperties:
                      additionalProperties:
                        additionalProperties:
                          maxItems: 0
                          maxLength: 2048
                          maxProperties: 0
                          x-kubernetes-preserve-unknown-fields: true
                        items:
                          maxItems: 0
                          maxLength: 2048
                          maxProperties: 0
                          x-kubernetes-preserve-unknown-fields: true
                        maxItems: 256
                        maxLength: 2048
                        maxProperties: 256
                        x-kubernetes-preserve-unknown-fields: true
                      items:
                        additionalProperties:
                          maxItems: 0
                          maxLength: 2048
                          maxProperties: 0
                          x-kubernetes-preserve-unknown-fields: true
                        items:
                          maxItems: 0
                          maxLength: 2048
                          maxProperties: 0
                          x-kubernetes-preserve-unknown-fields: true
                        maxItems: 256
                        maxLength: 2048
                        maxProperties: 256
                        x-kubernetes-preserve-unknown-fields: true
                      maxItems: 256
                      maxLength: 2048
                      maxProperties: 256
                      x-kubernetes-preserve-unknown-fields: true
                    items:
                      additionalProperties:
                        additionalProperties:
                          maxItems: 0
                          maxLength: 2048
                          maxProperties: 0
                          x-kubernetes-preserve-unknown-fields: true
                        items:
                          maxItems: 0
                          maxLength: 2048
                          maxProperties: 0
                          x-kubernetes-preserve-unknown-fields: true
                        maxItems: 256
                        maxLength: 2048
                        maxProperties: 256
                        x-kubernetes-preserve-unknown-fields: true
                      items:
                        additionalProperties:
                          maxItems: 0
                          maxLength: 2048
                          maxProperties: 0
                          x-kubernetes-preserve-unknown-fields: true
                        items:
                          maxItems: 0
                          maxLength: 2048
                          maxProperties: 0
                          x-kubernetes-preserve-unknown-fields: true
                        maxItems: 256
                        maxLength: 2048
                        maxProperties: 256
                        x-kubernetes-preserve-unknown-fields: true
                      maxItems: 256
                      maxLength: 2048
                      maxProperties: 256
                      x-kubernetes-preserve-unknown-fields: true
                    maxItems: 256
                    maxLength: 2048
                    maxProperties: 256
                    x-kubernetes-preserve-unknown-fields: true
                  items:
                    additionalProperties:
                      additionalProperties:
                        additionalProperties:
                          maxItems: 0
                          maxLength: 2048
                          maxProperties: 0
                          x-kubernetes-preserve-unknown-fields: true
                        items:
                          maxItems: 0
                          maxLength: 2048
                          maxProperties: 0
                          x-kubernetes-preserve-unknown-fields: true
                        maxItems: 256
                        maxLength: 2048
                        maxProperties: 256
                        x-kubernetes-preserve-unknown-fields: true
                      items:
                        additionalProperties:
                          maxItems: 0
                          maxLength: 2048
                          maxProperties: 0
                          x-kubernetes-preserve-unknown-fields: true
                        items:
                          maxItems: 0
                          maxLength: 2048
                          maxProperties: 0
                          x-kubernetes-preserve-unknown-fields: true
                        maxItems: 256
                        maxLength: 2048
                        maxProperties: 256
                        x-kubernetes-preserve-unknown-fields: true
                      maxItems: 256
                      maxLength: 2048
                      maxProperties: 256
                      x-kubernetes-preserve-unknown-fields: true
                    items:
                      additionalProperties:
                        additionalProperties:
                          maxItems: 0
                          maxLength: 2048
                          maxProperties: 0
                          x-kubernetes-preserve-unknown-fields: true
                        items:
                          maxItems: 0
                          maxLength: 2048
                          maxProperties: 0
                          x-kubernetes-preserve-unknown-fields: true
                        maxItems: 256
                        maxLength: 2048
                        maxProperties: 256
                        x-kubernetes-preserve-unknown-fields: true
                      items:
                        additionalProperties:
                          maxItems: 0
                          maxLength: 2048
                          maxProperties: 0
                          x-kubernetes-preserve-unknown-fields: true
                        items:
                          maxItems: 0
                          maxLength: 2048
                          maxProperties: 0
                          x-kubernetes-preserve-unknown-fields: true
                        maxItems: 256
                        maxLength: 2048
                        maxProperties: 256
                        x-kubernetes-preserve-unknown-fields: true
                      maxItems: 256
                      maxLength: 2048
                      maxProperties: 256
                      x-kubernetes-preserve-unknown-fields: true
                    maxItems: 256
                    maxLength: 2048
                    maxProperties: 256
                    x-kubernetes-preserve-unknown-fields: true
                  maxItems: 256
                  maxLength: 2048
                  maxProperties: 256
                  x-kubernetes-preserve-unknown-fields: true
              parametersFrom:
                description: Parameters whose values are in Secrets, for those that the class marks `fromSecret`.
                  A container reads the value when it starts.
                maxProperties: 32
                type: object
                additionalProperties:
                  description: One key of a Secret in the slice's namespace.
                  properties:
                    name:
                      description: The Secret.
                      maxLength: 253
                      pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                      type: string
                    key:
                      description: The key that holds the value.
                      maxLength: 253
                      pattern: ^[-._A-Za-z0-9]+$
                      type: string
                  required:
                  - name
                  - key
                  type: object
              priority:
                description: Higher priorities are admitted first, and may preempt lower ones if the provider
                  allows.
                maximum: 1000000000
                minimum: -1000000000
                type: integer
              suspend:
                description: Stops the slice and frees its room until this is unset.
                type: boolean
              placement:
                enum:
                - Split
                - Whole
                type: string
                description: 'Whole: each zone''s demand is one share, on one node. Split does not undo
                  a Whole that the class or a demand sets.'
              bundle:
                description: The bundle that the slice is a part of.
                properties:
                  name:
                    description: The same in each of them.
                    maxLength: 63
                    pattern: ^[A-Za-z0-9]([-A-Za-z0-9_.]*[A-Za-z0-9])?$
                    type: string
                  size:
                    description: How many Slices the bundle has, at most 64. It waits until all of them
                      exist.
                    maximum: 64
                    minimum: 1
                    type: integer
                required:
                - name
                - size
                type: object
              expose:
                enum:
                - NodePort
                - LoadBalancer
                type: string
                description: Opens the slice's Service to clients outside the cluster, if its SliceQuota
                  allows it.
              discardFiles:
                description: Lets an edit replace pods whose class keeps their files, as transcode does.
                type: boolean
            required:
            - class
            - demands
            type: object
            x-kubernetes-validations:
            - message: 'start: a booking needs an end; give duration too, such as 4h'
              rule: '!has(self.start) || has(self.duration)'
          status:
            description: What the slice was given, or why it waits.
            properties:
              phase:
                enum:
                - Pending
                - Booked
                - Admitted
                - Running
                - Degraded
                - Expired
                - Rejected
                type: string
                description: 'Pending: waits. Booked: has room from its start. Admitted: has room. Running:
                  all shares are up. Degraded: some are not. Expired: the rental is over. Rejected: cannot
                  fit as written.'
              observedGeneration:
                type: integer
                description: The generation of the spec that this status answers.
              allocations:
                description: The shares that the slice holds.
                items:
                  description: 'A share: the part of a slice that is on one node.'
                  properties:
                    node:
                      description: The node.
                      type: string
                    zone:
                      description: Its zone.
                      type: string
                    area:
                      type: string
                      description: 'For a share of a demand by area: its key in the grant''s demands.'
                    amount:
                      description: The share, in resource blocks, megabytes or GIPS.
                      type: number
                    cost:
                      description: 'What the share takes on the node: its amount, its collateral and its
                        fixed cost.'
                      properties:
                        resourceBlocks:
                          description: Radio resource blocks.
                          type: number
                        megabytes:
                          description: Storage, in units of 10^6 bytes.
                          type: number
                        gips:
                          description: CPU, in billions of instructions per second.
                          type: number
                        memoryMegabytes:
                          type: number
                          description: Memory, in units of 10^6 bytes. Absent where there is no limit.
                        pods:
                          type: number
                          description: Pod slots. Absent where there is no limit.
                        resources:
                          additionalProperties:
                            type: integer
                          type: object
                          description: Extended resources, such as nvidia.com/gpu.
                      type: object
                    gipsPerCore:
                      description: The node's speed when the share was placed, which turns its GIPS into
                        a CPU limit.
                      type: number
                    station:
                      description: The base station that carries the share.
                      properties:
                        radio:
                          description: The radio's settings.
                          properties:
                            name:
                              description: Its name on this node.
                              maxLength: 63
                              pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                              type: string
                            model:
                              description: The kind of USRP, or `simulated` for a ZeroMQ radio.
                              enum:
                              - b210
                              - x310
                              - n210
                              - simulated
                              type: string
                            serial:
                              maxLength: 32
                              pattern: ^[A-Za-z0-9]+$
                              type: string
                              description: Its serial number, which a b210 is opened by.
                            address:
                              maxLength: 15
                              pattern: ^(25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])(\.(25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])){3}$
                              type: string
                              description: The IPv4 address of an x310 or n210.
                            interferenceDomain:
                              maxLength: 63
                              pattern: ^[A-Za-z0-9]([-A-Za-z0-9_.]*[A-Za-z0-9])?$
                              type: string
                              description: 'Radios in one domain never use carriers that overlap. Default:
                                the node''s zone.'
                            txGain:
                              maximum: 90
                              minimum: 0
                              type: number
                              description: 'Transmit gain in dB. Default: 70 for a b210, otherwise 15.'
                            rxGain:
                              maximum: 90
                              minimum: 0
                              type: number
                              description: 'Receive gain in dB. Default: 40 for a b210, otherwise 15.'
                            clock:
                              description: Its frequency reference.
                              enum:
                              - internal
                              - external
                              - gpsdo
                              type: string
                            bindAddress:
                              maxLength: 15
                              pattern: ^(25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])(\.(25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])){3}$
                              type: string
                              description: 'The address of the node from which the station of an x310
                                or b210 reaches the core. Default: the Node''s own, which one radio per
                                node can use, or for a b210 whose core is a Service, its pod''s.'
                            deviceResource:
                              maxLength: 253
                              pattern: ^[-a-z0-9.]+/[-A-Za-z0-9_.]+$
                              type: string
                              description: The resource of a device plugin that hands out this b210, such
                                as ettus.com/usrp. Without one, its station is privileged.
                            peer:
                              maxLength: 259
                              pattern: ^[-a-z0-9.]+:[0-9]{1,5}$
                              type: string
                              description: The host:port whose samples a simulated radio receives. Its
                                own are at port 2000 of its station's Service.
                            lte:
                              description: Allows the LTE role.
                              properties:
                                dlEarfcn:
                                  description: The downlink frequency, as an EARFCN.
                                  maximum: 262143
                                  minimum: 0
                                  type: integer
                                resourceBlocks:
                                  description: The width of the cell.
                                  enum:
                                  - 6
                                  - 15
                                  - 25
                                  - 50
                                  - 75
                                  - 100
                                  type: integer
                                pci:
                                  maximum: 503
                                  minimum: 0
                                  type: integer
                                  description: 'The physical cell ID. Default: one that no other cell
                                    has, chosen when it starts.'
                                nativeSampleRate:
                                  type: boolean
                                  description: Makes a simulated radio exchange samples at the cell's
                                    own rate, such as 5.76 MHz for 25 blocks, which takes less CPU. Otherwise
                                    the rate is 23.04 MHz, or 15.36 MHz for 75 blocks.
                                settings:
                                  type: object
                                  x-kubernetes-preserve-unknown-fields: true
                                  description: Further options of srsenb, which are laid over the class's.
                              required:
                              - dlEarfcn
                              type: object
                            nr:
                              description: Allows the NR role.
                              properties:
                                dlArfcn:
                                  description: The downlink frequency, as an NR-ARFCN.
                                  maximum: 2016666
                                  minimum: 1
                                  type: integer
                                band:
                                  description: The band, such as 78.
                                  maximum: 256
                                  minimum: 1
                                  type: integer
                                bandwidthMHz:
                                  description: The width of the cell.
                                  enum:
                                  - 5
                                  - 10
                                  - 15
                                  - 20
                                  - 25
                                  - 30
                                  - 40
                                  - 50
                                  - 60
                                  - 80
                                  - 100
                                  type: integer
                                subcarrierSpacingKHz:
                                  description: With the width, it fixes the number of resource blocks.
                                  enum:
                                  - 15
                                  - 30
                                  type: integer
                                pci:
                                  maximum: 1007
                                  minimum: 0
                                  type: integer
                                  description: 'The physical cell ID. Default: one that no other cell
                                    has, chosen when it starts.'
                                settings:
                                  type: object
                                  x-kubernetes-preserve-unknown-fields: true
                                  description: Further settings of the gNB, which are laid over the class's.
                              required:
                              - dlArfcn
                              - band
                              type: object
                            wifi:
                              description: Allows the WiFi role.
                              properties:
                                channels:
                                  description: The plan picks one that is free in the radio's interference
                                    domain.
                                  items:
                                    enum:
                                    - 1
                                    - 6
                                    - 11
                                    type: integer
                                  maxItems: 3
                                  minItems: 1
                                  type: array
                              required:
                              - channels
                              type: object
                            transmit:
                              type: boolean
                              description: With false, its base station stops. The slices on it keep their
                                room.
                          required:
                          - name
                          - model
                          type: object
                        driver:
                          description: The class's settings.
                          properties:
                            driver:
                              description: The radio technology.
                              enum:
                              - lte
                              - nr
                              - wifi
                              type: string
                            image:
                              description: The base station's image.
                              maxLength: 512
                              minLength: 1
                              type: string
                            command:
                              description: 'The program and its options; its configuration file is appended.
                                Default: srsenb, gnb -c or sledge-wifi, on the image''s PATH.'
                              items:
                                type: string
                              maxItems: 32
                              type: array
                            stationCost:
                              description: What a started base station costs before it carries any slice,
                                its sidecar included. Its CPU limit starts here and then follows the collateral
                                of its shares.
                              properties:
                                resourceBlocks:
                                  description: Radio resource blocks.
                                  maximum: 1000000000000000.0
                                  minimum: 0
                                  type: number
                                megabytes:
                                  description: Storage, in units of 10^6 bytes.
                                  maximum: 1000000000000000.0
                                  minimum: 0
                                  type: number
                                gips:
                                  description: CPU, in billions of instructions per second.
                                  maximum: 1000000000000000.0
                                  minimum: 0
                                  type: number
                                memoryMegabytes:
                                  description: Memory, in units of 10^6 bytes.
                                  maximum: 1000000000000000.0
                                  minimum: 0
                                  type: number
                              type: object
                            allowSharing:
                              description: Lets slices share a stock srsenb cell. Only a gateway can then
                                hold them to their shares.
                              type: boolean
                            lte:
                              description: For the lte driver.
                              properties:
                                core:
                                  maxLength: 253
                                  pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                                  type: string
                                  description: The host name or IPv4 address of the MME (LTE) or AMF (NR).
                                    Without one, the cell is on the air but no device can attach.
                                plmn:
                                  description: The country and network codes, in quotes.
                                  maxLength: 6
                                  pattern: ^[0-9]{5,6}$
                                  type: string
                                tac:
                                  description: The tracking area code.
                                  maximum: 65533
                                  minimum: 1
                                  type: integer
                                gateway:
                                  description: Set by the chart if the gateway runs beside its core. A
                                    `kbpsPerBlock` of the node or of the class takes the place of its
                                    figures.
                                  properties:
                                    downlinkKbpsPerBlock:
                                      description: What one resource block carries to devices, in kbit/s.
                                      exclusiveMinimum: true
                                      maximum: 1000000000000000.0
                                      type: number
                                      minimum: 0
                                    uplinkKbpsPerBlock:
                                      description: What one resource block carries from devices, in kbit/s.
                                      exclusiveMinimum: true
                                      maximum: 1000000000000000.0
                                      type: number
                                      minimum: 0
                                  required:
                                  - downlinkKbpsPerBlock
                                  - uplinkKbpsPerBlock
                                  type: object
                                flavor:
                                  description: SCOPE's srsenb divides a cell among up to nine slices.
                                    The stock one cannot divide it.
                                  enum:
                                  - stock
                                  - scope
                                  type: string
                                sibConfig:
                                  maxLength: 256
                                  pattern: ^/[-A-Za-z0-9_./]+$
                                  type: string
                                  description: 'The system information file in the image. Default: the
                                    one that the flavor ships.'
                                bearerConfig:
                                  maxLength: 256
                                  pattern: ^/[-A-Za-z0-9_./]+$
                                  type: string
                                  description: 'The radio bearer file (rb.conf or drb.conf) in the image.
                                    Default: likewise.'
                                settings:
                                  type: object
                                  x-kubernetes-preserve-unknown-fields: true
                                  description: Further options of srsenb, by the sections of its enb.conf.
                              type: object
                            nr:
                              description: For the nr driver.
                              properties:
                                core:
                                  maxLength: 253
                                  pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                                  type: string
                                  description: The host name or IPv4 address of the MME (LTE) or AMF (NR).
                                    Without one, the cell is on the air but no device can attach.
                                plmn:
                                  description: The country and network codes, in quotes.
                                  maxLength: 6
                                  pattern: ^[0-9]{5,6}$
                                  type: string
                                tac:
                                  description: The tracking area code.
                                  maximum: 65533
                                  minimum: 1
                                  type: integer
                                gateway:
                                  description: Set by the chart if the gateway runs beside its core. A
                                    `kbpsPerBlock` of the node or of the class takes the place of its
                                    figures.
                                  properties:
                                    downlinkKbpsPerBlock:
                                      description: What one resource block carries to devices, in kbit/s.
                                      exclusiveMinimum: true
                                      maximum: 1000000000000000.0
                                      type: number
                                      minimum: 0
                                    uplinkKbpsPerBlock:
                                      description: What one resource block carries from devices, in kbit/s.
                                      exclusiveMinimum: true
                                      maximum: 1000000000000000.0
                                      type: number
                                      minimum: 0
                                  required:
                                  - downlinkKbpsPerBlock
                                  - uplinkKbpsPerBlock
                                  type: object
                                pool:
                                  description: 'The S-NSSAIs that every cell announces; the core must
                                    know them. A share''s slot is its position in this list: slot 2 uses
                                    the second. A gNB cannot add one while it runs, and no two Slices
                                    have the same, so this is the most 5G Slices that the network takes.'
                                  items:
                                    description: The identifier of a 5G network slice.
                                    properties:
                                      sst:
                                        description: The slice/service type.
                                        maximum: 255
                                        minimum: 0
                                        type: integer
                                      sd:
                                        description: The slice differentiator.
                                        maximum: 16777214
                                        minimum: 0
                                        type: integer
                                    required:
                                    - sst
                                    - sd
                                    type: object
                                  maxItems: 16
                                  minItems: 1
                                  type: array
                                  x-kubernetes-list-map-keys:
                                  - sst
                                  - sd
                                  x-kubernetes-list-type: map
                                settings:
                                  type: object
                                  x-kubernetes-preserve-unknown-fields: true
                                  description: Further settings of the gNB, as in its own YAML file.
                              type: object
                            wifi:
                              description: For the wifi driver.
                              properties:
                                phy:
                                  description: GNU Radio's own OFDM, or gr-ieee802-11, which the image
                                    must then hold.
                                  enum:
                                  - ofdm
                                  - ieee802-11
                                  type: string
                                bandwidthMHz:
                                  description: The sample rate. 802.11 defines 5, 10 and 20.
                                  enum:
                                  - 1
                                  - 2
                                  - 5
                                  - 10
                                  - 20
                                  type: integer
                              type: object
                            cellCost:
                              description: What a started base station also costs for each resource block
                                of its cell, sold or not.
                              properties:
                                resourceBlocks:
                                  description: Radio resource blocks.
                                  maximum: 1000000000000000.0
                                  minimum: 0
                                  type: number
                                megabytes:
                                  description: Storage, in units of 10^6 bytes.
                                  maximum: 1000000000000000.0
                                  minimum: 0
                                  type: number
                                gips:
                                  description: CPU, in billions of instructions per second.
                                  maximum: 1000000000000000.0
                                  minimum: 0
                                  type: number
                                memoryMegabytes:
                                  description: Memory, in units of 10^6 bytes.
                                  maximum: 1000000000000000.0
                                  minimum: 0
                                  type: number
                              type: object
                          required:
                          - driver
                          - image
                          type: object
                        domain:
                          description: The interference domain.
                          type: string
                        channel:
                          type: string
                          description: 'The channel that it holds in that domain: WiFi''s number, or a
                            carrier''s frequencies.'
                        pci:
                          type: integer
                          description: The physical cell ID that was chosen for it, if its radio states
                            none.
                        cost:
                          description: What it costs the node before it carries any share.
                          properties:
                            resourceBlocks:
                              description: Radio resource blocks.
                              type: number
                            megabytes:
                              description: Storage, in units of 10^6 bytes.
                              type: number
                            gips:
                              description: CPU, in billions of instructions per second.
                              type: number
                            memoryMegabytes:
                              type: number
                              description: Memory, in units of 10^6 bytes. Absent where there is no limit.
                            pods:
                              type: number
                              description: Pod slots. Absent where there is no limit.
                            resources:
                              additionalProperties:
                                type: integer
                              type: object
                              description: Extended resources, such as nvidia.com/gpu.
                          type: object
                        enforced:
                          description: Whether it holds each slice to its resource blocks.
                          type: boolean
                      required:
                      - radio
                      - driver
                      - domain
                      - cost
                      type: object
                    slot:
                      type: integer
                      description: The share's number on that base station, from 1. On a gNB, the place
                        of its slice's S-NSSAI in the pool.
                    surcharge:
                      description: What its pod requests beyond `cost`. The node is charged for both.
                      properties:
                        cores:
                          description: CPU.
                          type: number
                        memoryMegabytes:
                          description: Memory, in units of 10^6 bytes.
                          type: number
                        megabytes:
                          description: Storage, in units of 10^6 bytes.
                          type: number
                        resources:
                          additionalProperties:
                            type: integer
                          description: Extended resources.
                          type: object
                      type: object
                    update:
                      description: What it has taken from its class since it was admitted.
                      properties:
                        images:
                          additionalProperties:
                            type: string
                          description: By the container's name, the images that differ from those it was
                            admitted with.
                          type: object
                        allow:
                          items:
                            type: string
                          type: array
                          description: The class's `workload.allow`, if that differs from the grant's.
                        sidecar:
                          type: string
                          description: 'For a base station: the release''s image that it was restarted
                            for.'
                        serial:
                          description: Counts the updates. Where the shares on a base station disagree,
                            the highest holds.
                          type: integer
                        pendingSince:
                          format: date-time
                          type: string
                          description: When it was given. Unset once the pod has run well with it.
                        wasReady:
                          type: boolean
                          description: 'While it is pending: whether the pod ran well before, so that
                            a failure counts against the update.'
                      type: object
                    keptPod:
                      description: The size that its pod was built for, once the share has been resized
                        in place.
                      properties:
                        amount:
                          description: The share's amount then.
                          type: number
                        cost:
                          description: Its cost then.
                          properties:
                            resourceBlocks:
                              description: Radio resource blocks.
                              type: number
                            megabytes:
                              description: Storage, in units of 10^6 bytes.
                              type: number
                            gips:
                              description: CPU, in billions of instructions per second.
                              type: number
                            memoryMegabytes:
                              type: number
                              description: Memory, in units of 10^6 bytes. Absent where there is no limit.
                            pods:
                              type: number
                              description: Pod slots. Absent where there is no limit.
                            resources:
                              additionalProperties:
                                type: integer
                              type: object
                              description: Extended resources, such as nvidia.com/gpu.
                          type: object
                        gipsPerCore:
                          description: The node's speed then.
                          type: number
                        serial:
                          description: Counts replacements, so that a new pod is not taken for an earlier
                            one of its size.
                          type: integer
                      required:
                      - amount
                      - gipsPerCore
                      type: object
                  required:
                  - node
                  - zone
                  - amount
                  type: object
                type: array
              grant:
                description: The request as it was admitted.
                properties:
                  class:
                    description: The class.
                    type: string
                  type:
                    description: The class's type.
                    enum:
                    - networking
                    - storage
                    - compute
                    type: string
                  demands:
                    additionalProperties:
                      type: number
                    description: 'The amount in each place: a zone, `area:LATITUDE,LONGITUDE,RADIUS` or
                      `site:NODE`. With replicas, the amount of each.'
                    type: object
                  asked:
                    items:
                      description: A zone or an area, and exactly one amount, of the class's type.
                      oneOf:
                      - required:
                        - resourceBlocks
                      - not:
                          anyOf:
                          - required:
                            - gips
                          - required:
                            - cpu
                        required:
                        - storage
                      - required:
                        - gips
                      - required:
                        - cpu
                      - anyOf:
                        - required:
                          - uplink
                        - required:
                          - downlink
                      properties:
                        zone:
                          maxLength: 63
                          pattern: ^[A-Za-z0-9]([-A-Za-z0-9_.]*[A-Za-z0-9])?$
                          type: string
                          description: The zone in which the slice is needed.
                        area:
                          description: In place of `zone`, a circle. Compute and storage go to nodes that
                            stand in it. Radio is given in full on each site that serves a part of it.
                          properties:
                            latitude:
                              description: Degrees north.
                              maximum: 90
                              minimum: -90
                              type: number
                            longitude:
                              description: Degrees east.
                              maximum: 180
                              minimum: -180
                              type: number
                            radiusMeters:
                              description: Its radius, along the ground.
                              exclusiveMinimum: true
                              maximum: 1000000
                              type: number
                              minimum: 0
                          required:
                          - latitude
                          - longitude
                          - radiusMeters
                          type: object
                        resourceBlocks:
                          exclusiveMinimum: true
                          maximum: 1000000000000000.0
                          type: number
                          description: Radio resource blocks, for a networking class.
                          minimum: 0
                        uplink:
                          allOf:
                          - pattern: ^[+0.]*[1-9]
                          exclusiveMinimum: true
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
                          description: Bits a second from devices, as a quantity such as 20M, in place
                            of `resourceBlocks`.
                        downlink:
                          allOf:
                          - pattern: ^[+0.]*[1-9]
                          exclusiveMinimum: true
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
                          description: Bits a second to devices. It may stand beside `uplink`.
                        storage:
                          allOf:
                          - pattern: ^[+0.]*[1-9]
                          exclusiveMinimum: true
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
                          description: 'Bytes, as a quantity such as 10G, for a storage class. Beside
                            `gips` or `cpu`, bytes on top of what the class costs, which implies `placement:
                            Whole` here.'
                        gips:
                          exclusiveMinimum: true
                          maximum: 1000000000000000.0
                          type: number
                          description: Billions of instructions per second, for a compute class.
                          minimum: 0
                        cpu:
                          allOf:
                          - pattern: ^[+0.]*[1-9]
                          exclusiveMinimum: true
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
                          description: Compute as a quantity such as 500m. One cpu is 40 GIPS.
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
                          description: 'Bytes of memory, on top of what the class costs. Implies `placement:
                            Whole` here.'
                        resources:
                          additionalProperties:
                            maximum: 1000000000
                            minimum: 0
                            pattern: ^[0-9]{1,9}$
                            x-kubernetes-int-or-string: true
                          maxProperties: 16
                          type: object
                          description: 'Extended resources, such as nvidia.com/gpu. Implies `placement:
                            Whole` here.'
                        replicas:
                          maximum: 1000
                          minimum: 1
                          type: integer
                          description: 'This many shares, each of the full demand and on another node.
                            Implies `placement: Whole` here.'
                      type: object
                    type: array
                    description: The spec's demands, if they had to be turned into sites or blocks. One
                      that is not cut states its `replicas`.
                  sites:
                    additionalProperties:
                      items:
                        type: string
                      type: array
                    type: object
                    description: For each radio demand by area, the nodes that serve its circle.
                  parameters:
                    additionalProperties:
                      additionalProperties:
                        additionalProperties:
                          additionalProperties:
                            additionalProperties:
                              maxItems: 0
                              maxLength: 2048
                              maxProperties: 0
                              x-kubernetes-preserve-unknown-fields: true
                            items:
                              maxItems: 0
                              maxLength: 2048
                              maxProperties: 0
                              x-kubernetes-preserve-unknown-fields: true
                            maxItems: 256
                            maxLength: 2048
                            maxProperties: 256
                            x-kubernetes-preserve-unknown-fields: true
                          items:
                            additionalProperties:
                              maxItems: 0
                              maxLength: 2048
                              maxProperties: 0
                              x-kubernetes-preserve-unknown-fields: true
                            items:
                              maxItems: 0
                              maxLength: 2048
                              maxProperties: 0
                              x-kubernetes-preserve-unknown-fields: true
                            maxItems: 256
                            maxLength: 2048
                            maxProperties: 256
                            x-kubernetes-preserve-unknown-fields: true
                          maxItems: 256
                          maxLength: 2048
                          maxProperties: 256
                          x-kubernetes-preserve-unknown-fields: true
                        items:
                          additionalProperties:
                            additionalProperties:
                              maxItems: 0
                              maxLength: 2048
                              maxProperties: 0
                              x-kubernetes-preserve-unknown-fields: true
                            items:
                              maxItems: 0
                              maxLength: 2048
                              maxProperties: 0
                              x-kubernetes-preserve-unknown-fields: true
                            maxItems: 256
                            maxLength: 2048
                            maxProperties: 256
                            x-kubernetes-preserve-unknown-fields: true
                          items:
                            additionalProperties:
                              maxItems: 0
                              maxLength: 2048
                              maxProperties: 0
                              x-kubernetes-preserve-unknown-fields: true
                            items:
                              maxItems: 0
                              maxLength: 2048
                              maxProperties: 0
                              x-kubernetes-preserve-unknown-fields: true
                            maxItems: 256
                            maxLength: 2048
                            maxProperties: 256
                            x-kubernetes-preserve-unknown-fields: true
                          maxItems: 256
                          maxLength: 2048
                          maxProperties: 256
                          x-kubernetes-preserve-unknown-fields: true
                        maxItems: 256
                        maxLength: 2048
                        maxProperties: 256
                        x-kubernetes-preserve-unknown-fields: true
                      items:
                        additionalProperties:
                          additionalProperties:
                            additionalProperties:
                              maxItems: 0
                              maxLength: 2048
                              maxProperties: 0
                              x-kubernetes-preserve-unknown-fields: true
                            items:
                              maxItems: 0
                              maxLength: 2048
                              maxProperties: 0
                              x-kubernetes-preserve-unknown-fields: true
                            maxItems: 256
                            maxLength: 2048
                            maxProperties: 256
                            x-kubernetes-preserve-unknown-fields: true
                          items:
                            additionalProperties:
                              maxItems: 0
                              maxLength: 2048
                              maxProperties: 0
                              x-kubernetes-preserve-unknown-fields: true
                            items:
                              maxItems: 0
                              maxLength: 2048
                              maxProperties: 0
                              x-kubernetes-preserve-unknown-fields: true
                            maxItems: 256
                            maxLength: 2048
                            maxProperties: 256
                            x-kubernetes-preserve-unknown-fields: true
                          maxItems: 256
                          maxLength: 2048
                          maxProperties: 256
                          x-kubernetes-preserve-unknown-fields: true
                        items:
                          additionalProperties:
                            additionalProperties:
                              maxItems: 0
                              maxLength: 2048
                              maxProperties: 0
                              x-kubernetes-preserve-unknown-fields: true
                            items:
                              maxItems: 0
                              maxLength: 2048
                              maxProperties: 0
                              x-kubernetes-preserve-unknown-fields: true
                            maxItems: 256
                            maxLength: 2048
                            maxProperties: 256
                            x-kubernetes-preserve-unknown-fields: true
                          items:
                            additionalProperties:
                              maxItems: 0
                              maxLength: 2048
                              maxProperties: 0
                              x-kubernetes-preserve-unknown-fields: true
                            items:
                              maxItems: 0
                              maxLength: 2048
                              maxProperties: 0
                              x-kubernetes-preserve-unknown-fields: true
                            maxItems: 256
                            maxLength: 2048
                            maxProperties: 256
                            x-kubernetes-preserve-unknown-fields: true
                          maxItems: 256
                          maxLength: 2048
                          maxProperties: 256
                          x-kubernetes-preserve-unknown-fields: true
                        maxItems: 256
                        maxLength: 2048
                        maxProperties: 256
                        x-kubernetes-preserve-unknown-fields: true
                      maxItems: 256
                      maxLength: 2048
                      maxProperties: 256
                      x-kubernetes-preserve-unknown-fields: true
                    description: The parameters, defaults included.
                    type: object
                  parametersFrom:
                    additionalProperties:
                      description: One key of a Secret in the slice's namespace.
                      properties:
                        name:
                          description: The Secret.
                          maxLength: 253
                          pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                          type: string
                        key:
                          description: The key that holds the value.
                          maxLength: 253
                          pattern: ^[-._A-Za-z0-9]+$
                          type: string
                      required:
                      - name
                      - key
                      type: object
                    type: object
                    description: The parameters that come from Secrets.
                  defaulted:
                    description: The parameters that came from the class's defaults.
                    items:
                      type: string
                    type: array
                  imsis:
                    description: The subscribers that the slice holds, as IMSIs and ranges `FIRST-LAST`.
                    items:
                      type: string
                    type: array
                  workload:
                    description: The class's pod, so that a later change of the class restarts nothing.
                    properties:
                      template:
                        description: A pod template. The operator sets its resources, its node and the
                          SLEDGE_ variables. Its node selector, node affinity, tolerations, runtime class
                          and extended resources narrow where shares go.
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                      ports:
                        description: With ports, each slice gets a Service.
                        items:
                          description: A port of the slice's Service.
                          properties:
                            name:
                              description: Its name.
                              maxLength: 63
                              pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                              type: string
                            port:
                              description: The port that the Service listens on.
                              maximum: 65535
                              minimum: 1
                              type: integer
                            targetPort:
                              maximum: 65535
                              minimum: 1
                              x-kubernetes-int-or-string: true
                              description: 'The container''s port, by number or by name. Default: the
                                same as `port`.'
                          required:
                          - name
                          - port
                          type: object
                        maxItems: 16
                        type: array
                      allow:
                        items:
                          maxLength: 253
                          pattern: ^!?[-A-Za-z0-9.:/*]+$
                          type: string
                        maxItems: 256
                        type: array
                        description: Networks and host names that its pods may read from, beside the public
                          internet and their own namespace. `!NETWORK` says that a public network is inside
                          the cluster. They get the list as SLEDGE_ALLOW, and the chart's cache and transcoder
                          obey it.
                      keepFiles:
                        description: Its pods hold files that cannot be made again. An edit of a share's
                          size then changes the running pod, or else waits.
                        properties:
                          resize:
                            description: What the cluster can change in place. Kubernetes 1.33 cannot
                              lower a memory limit, and 1.32 can change nothing.
                            enum:
                            - CpuAndMemory
                            - NoLessMemory
                            - Never
                            type: string
                          despite:
                            description: The parameters that have no bearing on what the files hold. An
                              edit of only these waits too, while an edit of any other is an order for
                              new files.
                            items:
                              pattern: ^[a-z][A-Za-z0-9]{0,62}$
                              type: string
                            maxItems: 32
                            type: array
                        type: object
                    required:
                    - template
                    type: object
                  whole:
                    additionalProperties:
                      description: 'A zone''s demand that is not cut: each replica is one share of its
                        full amount.'
                      properties:
                        replicas:
                          description: How many shares, each on another node.
                          type: integer
                        memoryMegabytes:
                          description: The memory that each takes on top of what its class costs.
                          type: number
                        resources:
                          additionalProperties:
                            type: integer
                          description: The extended resources that each takes on top of those of its class's
                            pod.
                          type: object
                        megabytes:
                          description: The storage that each takes on top of what its class costs.
                          type: number
                      type: object
                    description: By place, the demands that are not cut.
                    type: object
                  classPlacement:
                    description: The class's placement, so that a later change of the class moves nothing.
                    enum:
                    - Split
                    - Whole
                    type: string
                  bundle:
                    description: The bundle that it was admitted in, with which it is preempted and evicted.
                    properties:
                      name:
                        description: The same in each of them.
                        maxLength: 63
                        pattern: ^[A-Za-z0-9]([-A-Za-z0-9_.]*[A-Za-z0-9])?$
                        type: string
                      size:
                        description: How many Slices the bundle has, at most 64. It waits until all of
                          them exist.
                        maximum: 64
                        minimum: 1
                        type: integer
                    required:
                    - name
                    - size
                    type: object
                  expose:
                    enum:
                    - NodePort
                    - LoadBalancer
                    type: string
                    description: How its Service is opened to the outside.
                  surcharge:
                    description: What each of its pods was expected to request beyond its share.
                    properties:
                      cores:
                        description: CPU.
                        type: number
                      memoryMegabytes:
                        description: Memory, in units of 10^6 bytes.
                        type: number
                      megabytes:
                        description: Storage, in units of 10^6 bytes.
                        type: number
                      resources:
                        additionalProperties:
                          type: integer
                        description: Extended resources.
                        type: object
                    type: object
                required:
                - class
                - type
                - demands
                type: object
              conditions:
                description: 'Admitted: it holds room. Ready: its shares run. UpToDate: the last edit
                  was granted. Enforced: it is held to its blocks, or to their bit rate. Evicted: why
                  it lost its room. DevicesAttached: a device has a session in this 5G slice.'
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
              admittedAt:
                format: date-time
                type: string
                description: When it was first admitted, or when the window of its booking opened.
              booking:
                description: 'While it is Booked: what is kept for it. `allocations` and `grant` are empty
                  until then.'
                properties:
                  opensAt:
                    description: 'When its pods start: `policy.bookingLead` before its start.'
                    format: date-time
                    type: string
                  allocations:
                    description: The shares that it will hold.
                    items:
                      description: 'A share: the part of a slice that is on one node.'
                      properties:
                        node:
                          description: The node.
                          type: string
                        zone:
                          description: Its zone.
                          type: string
                        area:
                          type: string
                          description: 'For a share of a demand by area: its key in the grant''s demands.'
                        amount:
                          description: The share, in resource blocks, megabytes or GIPS.
                          type: number
                        cost:
                          description: 'What the share takes on the node: its amount, its collateral and
                            its fixed cost.'
                          properties:
                            resourceBlocks:
                              description: Radio resource blocks.
                              type: number
                            megabytes:
                              description: Storage, in units of 10^6 bytes.
                              type: number
                            gips:
                              description: CPU, in billions of instructions per second.
                              type: number
                            memoryMegabytes:
                              type: number
                              description: Memory, in units of 10^6 bytes. Absent where there is no limit.
                            pods:
                              type: number
                              description: Pod slots. Absent where there is no limit.
                            resources:
                              additionalProperties:
                                type: integer
                              type: object
                              description: Extended resources, such as nvidia.com/gpu.
                          type: object
                        gipsPerCore:
                          description: The node's speed when the share was placed, which turns its GIPS
                            into a CPU limit.
                          type: number
                        station:
                          description: The base station that carries the share.
                          properties:
                            radio:
                              description: The radio's settings.
                              properties:
                                name:
                                  description: Its name on this node.
                                  maxLength: 63
                                  pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                                  type: string
                                model:
                                  description: The kind of USRP, or `simulated` for a ZeroMQ radio.
                                  enum:
                                  - b210
                                  - x310
                                  - n210
                                  - simulated
                                  type: string
                                serial:
                                  maxLength: 32
                                  pattern: ^[A-Za-z0-9]+$
                                  type: string
                                  description: Its serial number, which a b210 is opened by.
                                address:
                                  maxLength: 15
                                  pattern: ^(25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])(\.(25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])){3}$
                                  type: string
                                  description: The IPv4 address of an x310 or n210.
                                interferenceDomain:
                                  maxLength: 63
                                  pattern: ^[A-Za-z0-9]([-A-Za-z0-9_.]*[A-Za-z0-9])?$
                                  type: string
                                  description: 'Radios in one domain never use carriers that overlap.
                                    Default: the node''s zone.'
                                txGain:
                                  maximum: 90
                                  minimum: 0
                                  type: number
                                  description: 'Transmit gain in dB. Default: 70 for a b210, otherwise
                                    15.'
                                rxGain:
                                  maximum: 90
                                  minimum: 0
                                  type: number
                                  description: 'Receive gain in dB. Default: 40 for a b210, otherwise
                                    15.'
                                clock:
                                  description: Its frequency reference.
                                  enum:
                                  - internal
                                  - external
                                  - gpsdo
                                  type: string
                                bindAddress:
                                  maxLength: 15
                                  pattern: ^(25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])(\.(25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])){3}$
                                  type: string
                                  description: 'The address of the node from which the station of an x310
                                    or b210 reaches the core. Default: the Node''s own, which one radio
                                    per node can use, or for a b210 whose core is a Service, its pod''s.'
                                deviceResource:
                                  maxLength: 253
                                  pattern: ^[-a-z0-9.]+/[-A-Za-z0-9_.]+$
                                  type: string
                                  description: The resource of a device plugin that hands out this b210,
                                    such as ettus.com/usrp. Without one, its station is privileged.
                                peer:
                                  maxLength: 259
                                  pattern: ^[-a-z0-9.]+:[0-9]{1,5}$
                                  type: string
                                  description: The host:port whose samples a simulated radio receives.
                                    Its own are at port 2000 of its station's Service.
                                lte:
                                  description: Allows the LTE role.
                                  properties:
                                    dlEarfcn:
                                      description: The downlink frequency, as an EARFCN.
                                      maximum: 262143
                                      minimum: 0
                                      type: integer
                                    resourceBlocks:
                                      description: The width of the cell.
                                      enum:
                                      - 6
                                      - 15
                                      - 25
                                      - 50
                                      - 75
                                      - 100
                                      type: integer
                                    pci:
                                      maximum: 503
                                      minimum: 0
                                      type: integer
                                      description: 'The physical cell ID. Default: one that no other cell
                                        has, chosen when it starts.'
                                    nativeSampleRate:
                                      type: boolean
                                      description: Makes a simulated radio exchange samples at the cell's
                                        own rate, such as 5.76 MHz for 25 blocks, which takes less CPU.
                                        Otherwise the rate is 23.04 MHz, or 15.36 MHz for 75 blocks.
                                    settings:
                                      type: object
                                      x-kubernetes-preserve-unknown-fields: true
                                      description: Further options of srsenb, which are laid over the
                                        class's.
                                  required:
                                  - dlEarfcn
                                  type: object
                                nr:
                                  description: Allows the NR role.
                                  properties:
                                    dlArfcn:
                                      description: The downlink frequency, as an NR-ARFCN.
                                      maximum: 2016666
                                      minimum: 1
                                      type: integer
                                    band:
                                      description: The band, such as 78.
                                      maximum: 256
                                      minimum: 1
                                      type: integer
                                    bandwidthMHz:
                                      description: The width of the cell.
                                      enum:
                                      - 5
                                      - 10
                                      - 15
                                      - 20
                                      - 25
                                      - 30
                                      - 40
                                      - 50
                                      - 60
                                      - 80
                                      - 100
                                      type: integer
                                    subcarrierSpacingKHz:
                                      description: With the width, it fixes the number of resource blocks.
                                      enum:
                                      - 15
                                      - 30
                                      type: integer
                                    pci:
                                      maximum: 1007
                                      minimum: 0
                                      type: integer
                                      description: 'The physical cell ID. Default: one that no other cell
                                        has, chosen when it starts.'
                                    settings:
                                      type: object
                                      x-kubernetes-preserve-unknown-fields: true
                                      description: Further settings of the gNB, which are laid over the
                                        class's.
                                  required:
                                  - dlArfcn
                                  - band
                                  type: object
                                wifi:
                                  description: Allows the WiFi role.
                                  properties:
                                    channels:
                                      description: The plan picks one that is free in the radio's interference
                                        domain.
                                      items:
                                        enum:
                                        - 1
                                        - 6
                                        - 11
                                        type: integer
                                      maxItems: 3
                                      minItems: 1
                                      type: array
                                  required:
                                  - channels
                                  type: object
                                transmit:
                                  type: boolean
                                  description: With false, its base station stops. The slices on it keep
                                    their room.
                              required:
                              - name
                              - model
                              type: object
                            driver:
                              description: The class's settings.
                              properties:
                                driver:
                                  description: The radio technology.
                                  enum:
                                  - lte
                                  - nr
                                  - wifi
                                  type: string
                                image:
                                  description: The base station's image.
                                  maxLength: 512
                                  minLength: 1
                                  type: string
                                command:
                                  description: 'The program and its options; its configuration file is
                                    appended. Default: srsenb, gnb -c or sledge-wifi, on the image''s
                                    PATH.'
                                  items:
                                    type: string
                                  maxItems: 32
                                  type: array
                                stationCost:
                                  description: What a started base station costs before it carries any
                                    slice, its sidecar included. Its CPU limit starts here and then follows
                                    the collateral of its shares.
                                  properties:
                                    resourceBlocks:
                                      description: Radio resource blocks.
                                      maximum: 1000000000000000.0
                                      minimum: 0
                                      type: number
                                    megabytes:
                                      description: Storage, in units of 10^6 bytes.
                                      maximum: 1000000000000000.0
                                      minimum: 0
                                      type: number
                                    gips:
                                      description: CPU, in billions of instructions per second.
                                      maximum: 1000000000000000.0
                                      minimum: 0
                                      type: number
                                    memoryMegabytes:
                                      description: Memory, in units of 10^6 bytes.
                                      maximum: 1000000000000000.0
                                      minimum: 0
                                      type: number
                                  type: object
                                allowSharing:
                                  description: Lets slices share a stock srsenb cell. Only a gateway can
                                    then hold them to their shares.
                                  type: boolean
                                lte:
                                  description: For the lte driver.
                                  properties:
                                    core:
                                      maxLength: 253
                                      pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                                      type: string
                                      description: The host name or IPv4 address of the MME (LTE) or AMF
                                        (NR). Without one, the cell is on the air but no device can attach.
                                    plmn:
                                      description: The country and network codes, in quotes.
                                      maxLength: 6
                                      pattern: ^[0-9]{5,6}$
                                      type: string
                                    tac:
                                      description: The tracking area code.
                                      maximum: 65533
                                      minimum: 1
                                      type: integer
                                    gateway:
                                      description: Set by the chart if the gateway runs beside its core.
                                        A `kbpsPerBlock` of the node or of the class takes the place of
                                        its figures.
                                      properties:
                                        downlinkKbpsPerBlock:
                                          description: What one resource block carries to devices, in
                                            kbit/s.
                                          exclusiveMinimum: true
                                          maximum: 1000000000000000.0
                                          type: number
                                          minimum: 0
                                        uplinkKbpsPerBlock:
                                          description: What one resource block carries from devices, in
                                            kbit/s.
                                          exclusiveMinimum: true
                                          maximum: 1000000000000000.0
                                          type: number
                                          minimum: 0
                                      required:
                                      - downlinkKbpsPerBlock
                                      - uplinkKbpsPerBlock
                                      type: object
                                    flavor:
                                      description: SCOPE's srsenb divides a cell among up to nine slices.
                                        The stock one cannot divide it.
                                      enum:
                                      - stock
                                      - scope
                                      type: string
                                    sibConfig:
                                      maxLength: 256
                                      pattern: ^/[-A-Za-z0-9_./]+$
                                      type: string
                                      description: 'The system information file in the image. Default:
                                        the one that the flavor ships.'
                                    bearerConfig:
                                      maxLength: 256
                                      pattern: ^/[-A-Za-z0-9_./]+$
                                      type: string
                                      description: 'The radio bearer file (rb.conf or drb.conf) in the
                                        image. Default: likewise.'
                                    settings:
                                      type: object
                                      x-kubernetes-preserve-unknown-fields: true
                                      description: Further options of srsenb, by the sections of its enb.conf.
                                  type: object
                                nr:
                                  description: For the nr driver.
                                  properties:
                                    core:
                                      maxLength: 253
                                      pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                                      type: string
                                      description: The host name or IPv4 address of the MME (LTE) or AMF
                                        (NR). Without one, the cell is on the air but no device can attach.
                                    plmn:
                                      description: The country and network codes, in quotes.
                                      maxLength: 6
                                      pattern: ^[0-9]{5,6}$
                                      type: string
                                    tac:
                                      description: The tracking area code.
                                      maximum: 65533
                                      minimum: 1
                                      type: integer
                                    gateway:
                                      description: Set by the chart if the gateway runs beside its core.
                                        A `kbpsPerBlock` of the node or of the class takes the place of
                                        its figures.
                                      properties:
                                        downlinkKbpsPerBlock:
                                          description: What one resource block carries to devices, in
                                            kbit/s.
                                          exclusiveMinimum: true
                                          maximum: 1000000000000000.0
                                          type: number
                                          minimum: 0
                                        uplinkKbpsPerBlock:
                                          description: What one resource block carries from devices, in
                                            kbit/s.
                                          exclusiveMinimum: true
                                          maximum: 1000000000000000.0
                                          type: number
                                          minimum: 0
                                      required:
                                      - downlinkKbpsPerBlock
                                      - uplinkKbpsPerBlock
                                      type: object
                                    pool:
                                      description: 'The S-NSSAIs that every cell announces; the core must
                                        know them. A share''s slot is its position in this list: slot
                                        2 uses the second. A gNB cannot add one while it runs, and no
                                        two Slices have the same, so this is the most 5G Slices that the
                                        network takes.'
                                      items:
                                        description: The identifier of a 5G network slice.
                                        properties:
                                          sst:
                                            description: The slice/service type.
                                            maximum: 255
                                            minimum: 0
                                            type: integer
                                          sd:
                                            description: The slice differentiator.
                                            maximum: 16777214
                                            minimum: 0
                                            type: integer
                                        required:
                                        - sst
                                        - sd
                                        type: object
                                      maxItems: 16
                                      minItems: 1
                                      type: array
                                      x-kubernetes-list-map-keys:
                                      - sst
                                      - sd
                                      x-kubernetes-list-type: map
                                    settings:
                                      type: object
                                      x-kubernetes-preserve-unknown-fields: true
                                      description: Further settings of the gNB, as in its own YAML file.
                                  type: object
                                wifi:
                                  description: For the wifi driver.
                                  properties:
                                    phy:
                                      description: GNU Radio's own OFDM, or gr-ieee802-11, which the image
                                        must then hold.
                                      enum:
                                      - ofdm
                                      - ieee802-11
                                      type: string
                                    bandwidthMHz:
                                      description: The sample rate. 802.11 defines 5, 10 and 20.
                                      enum:
                                      - 1
                                      - 2
                                      - 5
                                      - 10
                                      - 20
                                      type: integer
                                  type: object
                                cellCost:
                                  description: What a started base station also costs for each resource
                                    block of its cell, sold or not.
                                  properties:
                                    resourceBlocks:
                                      description: Radio resource blocks.
                                      maximum: 1000000000000000.0
                                      minimum: 0
                                      type: number
                                    megabytes:
                                      description: Storage, in units of 10^6 bytes.
                                      maximum: 1000000000000000.0
                                      minimum: 0
                                      type: number
                                    gips:
                                      description: CPU, in billions of instructions per second.
                                      maximum: 1000000000000000.0
                                      minimum: 0
                                      type: number
                                    memoryMegabytes:
                                      description: Memory, in units of 10^6 bytes.
                                      maximum: 1000000000000000.0
                                      minimum: 0
                                      type: number
                                  type: object
                              required:
                              - driver
                              - image
                              type: object
                            domain:
                              description: The interference domain.
                              type: string
                            channel:
                              type: string
                              description: 'The channel that it holds in that domain: WiFi''s number,
                                or a carrier''s frequencies.'
                            pci:
                              type: integer
                              description: The physical cell ID that was chosen for it, if its radio states
                                none.
                            cost:
                              description: What it costs the node before it carries any share.
                              properties:
                                resourceBlocks:
                                  description: Radio resource blocks.
                                  type: number
                                megabytes:
                                  description: Storage, in units of 10^6 bytes.
                                  type: number
                                gips:
                                  description: CPU, in billions of instructions per second.
                                  type: number
                                memoryMegabytes:
                                  type: number
                                  description: Memory, in units of 10^6 bytes. Absent where there is no
                                    limit.
                                pods:
                                  type: number
                                  description: Pod slots. Absent where there is no limit.
                                resources:
                                  additionalProperties:
                                    type: integer
                                  type: object
                                  description: Extended resources, such as nvidia.com/gpu.
                              type: object
                            enforced:
                              description: Whether it holds each slice to its resource blocks.
                              type: boolean
                          required:
                          - radio
                          - driver
                          - domain
                          - cost
                          type: object
                        slot:
                          type: integer
                          description: The share's number on that base station, from 1. On a gNB, the
                            place of its slice's S-NSSAI in the pool.
                        surcharge:
                          description: What its pod requests beyond `cost`. The node is charged for both.
                          properties:
                            cores:
                              description: CPU.
                              type: number
                            memoryMegabytes:
                              description: Memory, in units of 10^6 bytes.
                              type: number
                            megabytes:
                              description: Storage, in units of 10^6 bytes.
                              type: number
                            resources:
                              additionalProperties:
                                type: integer
                              description: Extended resources.
                              type: object
                          type: object
                        update:
                          description: What it has taken from its class since it was admitted.
                          properties:
                            images:
                              additionalProperties:
                                type: string
                              description: By the container's name, the images that differ from those
                                it was admitted with.
                              type: object
                            allow:
                              items:
                                type: string
                              type: array
                              description: The class's `workload.allow`, if that differs from the grant's.
                            sidecar:
                              type: string
                              description: 'For a base station: the release''s image that it was restarted
                                for.'
                            serial:
                              description: Counts the updates. Where the shares on a base station disagree,
                                the highest holds.
                              type: integer
                            pendingSince:
                              format: date-time
                              type: string
                              description: When it was given. Unset once the pod has run well with it.
                            wasReady:
                              type: boolean
                              description: 'While it is pending: whether the pod ran well before, so that
                                a failure counts against the update.'
                          type: object
                        keptPod:
                          description: The size that its pod was built for, once the share has been resized
                            in place.
                          properties:
                            amount:
                              description: The share's amount then.
                              type: number
                            cost:
                              description: Its cost then.
                              properties:
                                resourceBlocks:
                                  description: Radio resource blocks.
                                  type: number
                                megabytes:
                                  description: Storage, in units of 10^6 bytes.
                                  type: number
                                gips:
                                  description: CPU, in billions of instructions per second.
                                  type: number
                                memoryMegabytes:
                                  type: number
                                  description: Memory, in units of 10^6 bytes. Absent where there is no
                                    limit.
                                pods:
                                  type: number
                                  description: Pod slots. Absent where there is no limit.
                                resources:
                                  additionalProperties:
                                    type: integer
                                  type: object
                                  description: Extended resources, such as nvidia.com/gpu.
                              type: object
                            gipsPerCore:
                              description: The node's speed then.
                              type: number
                            serial:
                              description: Counts replacements, so that a new pod is not taken for an
                                earlier one of its size.
                              type: integer
                          required:
                          - amount
                          - gipsPerCore
                          type: object
                      required:
                      - node
                      - zone
                      - amount
                      type: object
                    type: array
                  grant:
                    description: The request as it was booked.
                    properties:
                      class:
                        description: The class.
                        type: string
                      type:
                        description: The class's type.
                        enum:
                        - networking
                        - storage
                        - compute
                        type: string
                      demands:
                        additionalProperties:
                          type: number
                        description: 'The amount in each place: a zone, `area:LATITUDE,LONGITUDE,RADIUS`
                          or `site:NODE`. With replicas, the amount of each.'
                        type: object
                      asked:
                        items:
                          description: A zone or an area, and exactly one amount, of the class's type.
                          oneOf:
                          - required:
                            - resourceBlocks
                          - not:
                              anyOf:
                              - required:
                                - gips
                              - required:
                                - cpu
                            required:
                            - storage
                          - required:
                            - gips
                          - required:
                            - cpu
                          - anyOf:
                            - required:
                              - uplink
                            - required:
                              - downlink
                          properties:
                            zone:
                              maxLength: 63
                              pattern: ^[A-Za-z0-9]([-A-Za-z0-9_.]*[A-Za-z0-9])?$
                              type: string
                              description: The zone in which the slice is needed.
                            area:
                              description: In place of `zone`, a circle. Compute and storage go to nodes
                                that stand in it. Radio is given in full on each site that serves a part
                                of it.
                              properties:
                                latitude:
                                  description: Degrees north.
                                  maximum: 90
                                  minimum: -90
                                  type: number
                                longitude:
                                  description: Degrees east.
                                  maximum: 180
                                  minimum: -180
                                  type: number
                                radiusMeters:
                                  description: Its radius, along the ground.
                                  exclusiveMinimum: true
                                  maximum: 1000000
                                  type: number
                                  minimum: 0
                              required:
                              - latitude
                              - longitude
                              - radiusMeters
                              type: object
                            resourceBlocks:
                              exclusiveMinimum: true
                              maximum: 1000000000000000.0
                              type: number
                              description: Radio resource blocks, for a networking class.
                              minimum: 0
                            uplink:
                              allOf:
                              - pattern: ^[+0.]*[1-9]
                              exclusiveMinimum: true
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
                              description: Bits a second from devices, as a quantity such as 20M, in place
                                of `resourceBlocks`.
                            downlink:
                              allOf:
                              - pattern: ^[+0.]*[1-9]
                              exclusiveMinimum: true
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
                              description: Bits a second to devices. It may stand beside `uplink`.
                            storage:
                              allOf:
                              - pattern: ^[+0.]*[1-9]
                              exclusiveMinimum: true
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
                              description: 'Bytes, as a quantity such as 10G, for a storage class. Beside
                                `gips` or `cpu`, bytes on top of what the class costs, which implies `placement:
                                Whole` here.'
                            gips:
                              exclusiveMinimum: true
                              maximum: 1000000000000000.0
                              type: number
                              description: Billions of instructions per second, for a compute class.
                              minimum: 0
                            cpu:
                              allOf:
                              - pattern: ^[+0.]*[1-9]
                              exclusiveMinimum: true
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
                              description: Compute as a quantity such as 500m. One cpu is 40 GIPS.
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
                              description: 'Bytes of memory, on top of what the class costs. Implies `placement:
                                Whole` here.'
                            resources:
                              additionalProperties:
                                maximum: 1000000000
                                minimum: 0
                                pattern: ^[0-9]{1,9}$
                                x-kubernetes-int-or-string: true
                              maxProperties: 16
                              type: object
                              description: 'Extended resources, such as nvidia.com/gpu. Implies `placement:
                                Whole` here.'
                            replicas:
                              maximum: 1000
                              minimum: 1
                              type: integer
                              description: 'This many shares, each of the full demand and on another node.
                                Implies `placement: Whole` here.'
                          type: object
                        type: array
                        description: The spec's demands, if they had to be turned into sites or blocks.
                          One that is not cut states its `replicas`.
                      sites:
                        additionalProperties:
                          items:
                            type: string
                          type: array
                        type: object
                        description: For each radio demand by area, the nodes that serve its circle.
                      parameters:
                        additionalProperties:
                          additionalProperties:
                            additionalProperties:
                              additionalProperties:
                                additionalProperties:
                                  maxItems: 0
                                  maxLength: 2048
                                  maxProperties: 0
                                  x-kubernetes-preserve-unknown-fields: true
                                items:
                                  maxItems: 0
                                  maxLength: 2048
                                  maxProperties: 0
                                  x-kubernetes-preserve-unknown-fields: true
                                maxItems: 256
                                maxLength: 2048
                                maxProperties: 256
                                x-kubernetes-preserve-unknown-fields: true
                              items:
                                additionalProperties:
                                  maxItems: 0
                                  maxLength: 2048
                                  maxProperties: 0
                                  x-kubernetes-preserve-unknown-fields: true
                                items:
                                  maxItems: 0
                                  maxLength: 2048
                                  maxProperties: 0
                                  x-kubernetes-preserve-unknown-fields: true
                                maxItems: 256
                                maxLength: 2048
                                maxProperties: 256
                                x-kubernetes-preserve-unknown-fields: true
                              maxItems: 256
                              maxLength: 2048
                              maxProperties: 256
                              x-kubernetes-preserve-unknown-fields: true
                            items:
                              additionalProperties:
                                additionalProperties:
                                  maxItems: 0
                                  maxLength: 2048
                                  maxProperties: 0
                                  x-kubernetes-preserve-unknown-fields: true
                                items:
                                  maxItems: 0
                                  maxLength: 2048
                                  maxProperties: 0
                                  x-kubernetes-preserve-unknown-fields: true
                                maxItems: 256
                                maxLength: 2048
                                maxProperties: 256
                                x-kubernetes-preserve-unknown-fields: true
                              items:
                                additionalProperties:
                                  maxItems: 0
                                  maxLength: 2048
                                  maxProperties: 0
                                  x-kubernetes-preserve-unknown-fields: true
                                items:
                                  maxItems: 0
                                  maxLength: 2048
                                  maxProperties: 0
                                  x-kubernetes-preserve-unknown-fields: true
                                maxItems: 256
                                maxLength: 2048
                                maxProperties: 256
                                x-kubernetes-preserve-unknown-fields: true
                              maxItems: 256
                              maxLength: 2048
                              maxProperties: 256
                              x-kubernetes-preserve-unknown-fields: true
                            maxItems: 256
                            maxLength: 2048
                            maxProperties: 256
                            x-kubernetes-preserve-unknown-fields: true
                          items:
                            additionalProperties:
                              additionalProperties:
                                additionalProperties:
                                  maxItems: 0
                                  maxLength: 2048
                                  maxProperties: 0
                                  x-kubernetes-preserve-unknown-fields: true
                                items:
                                  maxItems: 0
                                  maxLength: 2048
                                  maxProperties: 0
                                  x-kubernetes-preserve-unknown-fields: true
                                maxItems: 256
                                maxLength: 2048
                                maxProperties: 256
                                x-kubernetes-preserve-unknown-fields: true
                              items:
                                additionalProperties:
                                  maxItems: 0
                                  maxLength: 2048
                                  maxProperties: 0
                                  x-kubernetes-preserve-unknown-fields: true
                                items:
                                  maxItems: 0
                                  maxLength: 2048
                                  maxProperties: 0
                                  x-kubernetes-preserve-unknown-fields: true
                                maxItems: 256
                                maxLength: 2048
                                maxProperties: 256
                                x-kubernetes-preserve-unknown-fields: true
                              maxItems: 256
                              maxLength: 2048
                              maxProperties: 256
                              x-kubernetes-preserve-unknown-fields: true
                            items:
                              additionalProperties:
                                additionalProperties:
                                  maxItems: 0
                                  maxLength: 2048
                                  maxProperties: 0
                                  x-kubernetes-preserve-unknown-fields: true
                                items:
                                  maxItems: 0
                                  maxLength: 2048
                                  maxProperties: 0
                                  x-kubernetes-preserve-unknown-fields: true
                                maxItems: 256
                                maxLength: 2048
                                maxProperties: 256
                                x-kubernetes-preserve-unknown-fields: true
                              items:
                                additionalProperties:
                                  maxItems: 0
                                  maxLength: 2048
                                  maxProperties: 0
                                  x-kubernetes-preserve-unknown-fields: true
                                items:
                                  maxItems: 0
                                  maxLength: 2048
                                  maxProperties: 0
                                  x-kubernetes-preserve-unknown-fields: true
                                maxItems: 256
                                maxLength: 2048
                                maxProperties: 256
                                x-kubernetes-preserve-unknown-fields: true
                              maxItems: 256
                              maxLength: 2048
                              maxProperties: 256
                              x-kubernetes-preserve-unknown-fields: true
                            maxItems: 256
                            maxLength: 2048
                            maxProperties: 256
                            x-kubernetes-preserve-unknown-fields: true
                          maxItems: 256
                          maxLength: 2048
                          maxProperties: 256
                          x-kubernetes-preserve-unknown-fields: true
                        description: The parameters, defaults included.
                        type: object
                      parametersFrom:
                        additionalProperties:
                          description: One key of a Secret in the slice's namespace.
                          properties:
                            name:
                              description: The Secret.
                              maxLength: 253
                              pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                              type: string
                            key:
                              description: The key that holds the value.
                              maxLength: 253
                              pattern: ^[-._A-Za-z0-9]+$
                              type: string
                          required:
                          - name
                          - key
                          type: object
                        type: object
                        description: The parameters that come from Secrets.
                      defaulted:
                        description: The parameters that came from the class's defaults.
                        items:
                          type: string
                        type: array
                      imsis:
                        description: The subscribers that the slice holds, as IMSIs and ranges `FIRST-LAST`.
                        items:
                          type: string
                        type: array
                      workload:
                        description: The class's pod, so that a later change of the class restarts nothing.
                        properties:
                          template:
                            description: A pod template. The operator sets its resources, its node and
                              the SLEDGE_ variables. Its node selector, node affinity, tolerations, runtime
                              class and extended resources narrow where shares go.
                            type: object
                            x-kubernetes-preserve-unknown-fields: true
                          ports:
                            description: With ports, each slice gets a Service.
                            items:
                              description: A port of the slice's Service.
                              properties:
                                name:
                                  description: Its name.
                                  maxLength: 63
                                  pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                                  type: string
                                port:
                                  description: The port that the Service listens on.
                                  maximum: 65535
                                  minimum: 1
                                  type: integer
                                targetPort:
                                  maximum: 65535
                                  minimum: 1
                                  x-kubernetes-int-or-string: true
                                  description: 'The container''s port, by number or by name. Default:
                                    the same as `port`.'
                              required:
                              - name
                              - port
                              type: object
                            maxItems: 16
                            type: array
                          allow:
                            items:
                              maxLength: 253
                              pattern: ^!?[-A-Za-z0-9.:/*]+$
                              type: string
                            maxItems: 256
                            type: array
                            description: Networks and host names that its pods may read from, beside the
                              public internet and their own namespace. `!NETWORK` says that a public network
                              is inside the cluster. They get the list as SLEDGE_ALLOW, and the chart's
                              cache and transcoder obey it.
                          keepFiles:
                            description: Its pods hold files that cannot be made again. An edit of a share's
                              size then changes the running pod, or else waits.
                            properties:
                              resize:
                                description: What the cluster can change in place. Kubernetes 1.33 cannot
                                  lower a memory limit, and 1.32 can change nothing.
                                enum:
                                - CpuAndMemory
                                - NoLessMemory
                                - Never
                                type: string
                              despite:
                                description: The parameters that have no bearing on what the files hold.
                                  An edit of only these waits too, while an edit of any other is an order
                                  for new files.
                                items:
                                  pattern: ^[a-z][A-Za-z0-9]{0,62}$
                                  type: string
                                maxItems: 32
                                type: array
                            type: object
                        required:
                        - template
                        type: object
                      whole:
                        additionalProperties:
                          description: 'A zone''s demand that is not cut: each replica is one share of
                            its full amount.'
                          properties:
                            replicas:
                              description: How many shares, each on another node.
                              type: integer
                            memoryMegabytes:
                              description: The memory that each takes on top of what its class costs.
                              type: number
                            resources:
                              additionalProperties:
                                type: integer
                              description: The extended resources that each takes on top of those of its
                                class's pod.
                              type: object
                            megabytes:
                              description: The storage that each takes on top of what its class costs.
                              type: number
                          type: object
                        description: By place, the demands that are not cut.
                        type: object
                      classPlacement:
                        description: The class's placement, so that a later change of the class moves
                          nothing.
                        enum:
                        - Split
                        - Whole
                        type: string
                      bundle:
                        description: The bundle that it was admitted in, with which it is preempted and
                          evicted.
                        properties:
                          name:
                            description: The same in each of them.
                            maxLength: 63
                            pattern: ^[A-Za-z0-9]([-A-Za-z0-9_.]*[A-Za-z0-9])?$
                            type: string
                          size:
                            description: How many Slices the bundle has, at most 64. It waits until all
                              of them exist.
                            maximum: 64
                            minimum: 1
                            type: integer
                        required:
                        - name
                        - size
                        type: object
                      expose:
                        enum:
                        - NodePort
                        - LoadBalancer
                        type: string
                        description: How its Service is opened to the outside.
                      surcharge:
                        description: What each of its pods was expected to request beyond its share.
                        properties:
                          cores:
                            description: CPU.
                            type: number
                          memoryMegabytes:
                            description: Memory, in units of 10^6 bytes.
                            type: number
                          megabytes:
                            description: Storage, in units of 10^6 bytes.
                            type: number
                          resources:
                            additionalProperties:
                              type: integer
                            description: Extended resources.
                            type: object
                        type: object
                    required:
                    - class
                    - type
                    - demands
                    type: object
                required:
                - opensAt
                - allocations
                - grant
                type: object
              bookedAt:
                format: date-time
                type: string
                description: When it was booked ahead. No priority preempts such a slice.
              startsAt:
                format: date-time
                type: string
                description: The `spec.start` that was granted.
              expiresAt:
                format: date-time
                type: string
                description: The end of the rental, as it was granted.
              earliestStart:
                format: date-time
                type: string
                description: 'While its window is refused for lack of room: the first later start that
                  would fit.'
              latestEnd:
                format: date-time
                type: string
                description: 'While a booking keeps it out: by when it would have to end, to start now.'
              waitingSince:
                format: date-time
                type: string
                description: Since when it has competed for room, or for more of it. Other demands start
                  this anew.
              figuresAt:
                format: date-time
                type: string
                description: When the figures in its conditions were found, if so many slices wait that
                  they may age.
              unreadySince:
                format: date-time
                type: string
                description: Since when one of its shares has had no ready pod.
              retryAt:
                format: date-time
                type: string
                description: When it competes again, after its pods failed to start.
              failedStarts:
                type: integer
                description: How many times in a row its pods failed to start.
              term:
                type: integer
                description: The leadership term that last wrote here, which fences off writes of an earlier
                  leader.
              endpoints:
                description: 'The addresses of its Service: inside the cluster, and outside once it is
                  exposed.'
                items:
                  description: An address of the slice's Service.
                  properties:
                    name:
                      description: The name of the port, with -external for an address outside the cluster.
                      type: string
                    url:
                      description: Where clients reach it.
                      type: string
                  required:
                  - name
                  - url
                  type: object
                type: array
              waitingFor:
                type: string
                description: A digest of what it has waited for. An edit that leaves this the same keeps
                  its place.
              roomHeldUntil:
                format: date-time
                type: string
                description: Until when room is held for it, because later slices overtook it; or when
                  that ended.
              surcharge:
                description: What its pods were last seen to request beyond their share. Each new share
                  pays this too.
                properties:
                  cores:
                    description: CPU.
                    type: number
                  memoryMegabytes:
                    description: Memory, in units of 10^6 bytes.
                    type: number
                  megabytes:
                    description: Storage, in units of 10^6 bytes.
                    type: number
                  resources:
                    additionalProperties:
                      type: integer
                    description: Extended resources.
                    type: object
                type: object
              price:
                type: number
                description: 'While it is refused for the price: a `spec.value` that pays it.'
              admittedValue:
                type: number
                description: The value with which it won its room, or a higher one with which it won an
                  edit.
              snssai:
                description: 'For a 5G slice: the S-NSSAI to subscribe its devices to. It is kept until
                  the Slice is deleted, and no other Slice has it.'
                properties:
                  sst:
                    description: The slice/service type.
                    maximum: 255
                    minimum: 0
                    type: integer
                  sd:
                    description: The slice differentiator.
                    maximum: 16777214
                    minimum: 0
                    type: integer
                required:
                - sst
                - sd
                type: object
              imsis:
                items:
                  type: string
                type: array
                description: The IMSIs and ranges that it keeps for its namespace, also while it holds
                  no room.
              devices:
                description: 'For a 5G slice that holds blocks: how many devices are attached, while its
                  core says so.'
                properties:
                  listed:
                    description: The IMSIs that the slice was granted.
                    maximum: 1000000000
                    minimum: 0
                    type: integer
                  subscribed:
                    description: Those of them that have a SIM in the provider's list.
                    maximum: 1000000000
                    minimum: 0
                    type: integer
                  attached:
                    description: Those of them that have a session in the slice's S-NSSAI.
                    maximum: 1000000000
                    minimum: 0
                    type: integer
                required:
                - listed
                - subscribed
                - attached
                type: object
              quota:
                description: What its namespace may hold. `sledge quota` sets the use beside it.
                properties:
                  limits:
                    additionalProperties:
                      type: number
                    description: By resourceBlocks, megabytes, gips, memoryMegabytes, slices and extended
                      resource.
                    type: object
                  maxValue:
                    type: number
                    description: A higher value counts as this.
                  maxPriority:
                    type: integer
                    description: A higher priority counts as this.
                  maxDuration:
                    type: string
                    description: The longest rental.
                type: object
              volumeNodes:
                items:
                  type: string
                type: array
                description: The nodes of its zones that can mount its volume claims, unless all can.
              nomination:
                description: The room that it has won and waits for.
                properties:
                  kind:
                    description: 'Batch: it has won its batch and waits for its turn. Request, LostShares
                      and Restore: pods are stopping to make room for its spec, for its lost shares, or
                      for what a backup held.'
                    enum:
                    - Batch
                    - Request
                    - LostShares
                    - Restore
                    type: string
                  digest:
                    description: Of the request, with the rest of its bundle. Another request has no claim
                      to the room.
                    type: string
                  value:
                    description: The value that won. A lower one has no claim to the room.
                    type: number
                  priority:
                    description: The priority that won. A lower one has no claim to the room.
                    type: integer
                  shares:
                    description: The room that is kept for it.
                    items:
                      description: A share that a slice is to get.
                      properties:
                        node:
                          description: The node.
                          type: string
                        area:
                          type: string
                          description: 'For a share of a demand by area: the key of that demand.'
                        amount:
                          description: The share, in resource blocks, megabytes or GIPS.
                          type: number
                        radio:
                          type: string
                          description: The radio that is to carry it.
                        channel:
                          type: string
                          description: The channel on which that radio is to start.
                      required:
                      - node
                      - amount
                      type: object
                    type: array
                required:
                - kind
                - digest
                - value
                - priority
                type: object
              preemptedFor:
                type: string
                description: A digest of the request that it was evicted for, until that one's nomination
                  is recorded.
              setAside:
                description: Set while the operator goes on without it, since deciding on it failed.
                properties:
                  cause:
                    description: What happened when it was decided on.
                    type: string
                  until:
                    description: When it is tried again.
                    format: date-time
                    type: string
                  generation:
                    description: The generation of the spec that failed. Another is tried at once.
                    type: integer
                  times:
                    description: How many times in a row it was set aside. Each rest is twice as long
                      as the last.
                    type: integer
                required:
                - cause
                - until
                - generation
                - times
                type: object
            type: object
            x-kubernetes-map-type: atomic
        required:
        - spec
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: edgenodes.sl-edge.io
  annotations:
    helm.sh/resource-policy: keep
spec:
  group: sl-edge.io
  scope: Cluster
  names:
    kind: EdgeNode
    listKind: EdgeNodeList
    singular: edgenode
    plural: edgenodes
    shortNames:
    - en
    categories:
    - sl-edge
  versions:
  - name: v1alpha1
    served: true
    storage: true
    subresources:
      status: {}
    additionalPrinterColumns:
    - name: Zone
      type: string
      jsonPath: .status.ledger.zone
    - name: State
      type: string
      jsonPath: .status.conditions[?(@.type=="Schedulable")].reason
    - name: Blocks
      type: number
      jsonPath: .status.ledger.capacity.resourceBlocks
    - name: Blocks used
      type: number
      jsonPath: .status.ledger.allocated.resourceBlocks
    - name: GIPS
      type: number
      jsonPath: .status.ledger.capacity.gips
    - name: GIPS used
      type: number
      jsonPath: .status.ledger.allocated.gips
    - name: MB
      type: number
      jsonPath: .status.ledger.capacity.megabytes
      priority: 1
    - name: MB used
      type: number
      jsonPath: .status.ledger.allocated.megabytes
      priority: 1
    - name: Overloaded
      type: string
      jsonPath: .status.conditions[?(@.type=="Overloaded")].status
      priority: 1
    - name: Age
      type: date
      jsonPath: .metadata.creationTimestamp
    schema:
      openAPIV3Schema:
        type: object
        description: The radio, storage and compute that the Node of the same name offers to slices.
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
            description: What the provider offers on this node.
            properties:
              zone:
                maxLength: 63
                pattern: ^[A-Za-z0-9]([-A-Za-z0-9_.]*[A-Za-z0-9])?$
                type: string
                description: 'The zone. Default: the Node''s topology.kubernetes.io/zone label.'
              capacity:
                description: What slices may use, and never more than other pods leave of the Node's allocatable.
                properties:
                  resourceBlocks:
                    maximum: 1000000000000000.0
                    minimum: 0
                    type: number
                    description: 'Radio resource blocks. Default: the widest cell of each radio, summed.'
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
                    description: Bytes of storage, as a quantity.
                  gips:
                    maximum: 1000000000000000.0
                    minimum: 0
                    type: number
                    description: Billions of instructions per second.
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
                    description: Bytes of memory, as a quantity.
                  pods:
                    maximum: 1000000000
                    minimum: 0
                    type: integer
                    description: Pod slots.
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
                    description: 'Extended resources, such as nvidia.com/gpu. Default for each: the Node''s
                      allocatable.'
                type: object
              reserved:
                description: What is kept back from the default capacity.
                properties:
                  cpu:
                    description: Cores.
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
                  memory:
                    description: Bytes of memory. If left out, new shares leave the system 1 GB and 4%
                      of the Node's memory, or a quarter of it if that is less.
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
                  storage:
                    description: Bytes of storage. If left out, new shares leave the system a quarter
                      of the Node's disk and the size of its images.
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
                  resourceBlocks:
                    description: Radio resource blocks.
                    maximum: 1000000000000000.0
                    minimum: 0
                    type: number
                type: object
              gipsPerCore:
                description: The speed of one core.
                exclusiveMinimum: true
                maximum: 1000000000.0
                type: number
                minimum: 0
              collateral:
                description: Collateral per unit of a slice, by class or by type. The class's entry wins,
                  then the type's, then the class's own collateral.
                maxProperties: 128
                type: object
                x-kubernetes-validations:
                - message: 'remove networking.resourceBlocks: it is the networking slice''s own amount'
                  rule: '!has(self.networking) || !has(self.networking.resourceBlocks) || self.networking.resourceBlocks
                    in [0.0, 1.0]'
                - message: 'remove storage.megabytes: it is the storage slice''s own amount'
                  rule: '!has(self.storage) || !has(self.storage.megabytes) || self.storage.megabytes
                    in [0.0, 1.0]'
                - message: 'remove compute.gips: it is the compute slice''s own amount'
                  rule: '!has(self.compute) || !has(self.compute.gips) || self.compute.gips in [0.0, 1.0]'
                additionalProperties:
                  description: What one unit of a slice uses of the other resources.
                  properties:
                    resourceBlocks:
                      description: Radio resource blocks.
                      maximum: 1000000000000000.0
                      minimum: 0
                      type: number
                    megabytes:
                      description: Storage, in units of 10^6 bytes.
                      maximum: 1000000000000000.0
                      minimum: 0
                      type: number
                    gips:
                      description: CPU, in billions of instructions per second.
                      maximum: 1000000000000000.0
                      minimum: 0
                      type: number
                    memoryMegabytes:
                      description: Memory, in units of 10^6 bytes.
                      maximum: 1000000000000000.0
                      minimum: 0
                      type: number
                    curve:
                      description: Piecewise-linear collateral, added to the figures per unit. It runs
                        from zero through these points and keeps its last slope. Amounts rise, and no
                        cost falls.
                      items:
                        description: The collateral of a share of one size.
                        properties:
                          resourceBlocks:
                            description: Radio resource blocks.
                            maximum: 1000000000000000.0
                            minimum: 0
                            type: number
                          megabytes:
                            description: Storage, in units of 10^6 bytes.
                            maximum: 1000000000000000.0
                            minimum: 0
                            type: number
                          gips:
                            description: CPU, in billions of instructions per second.
                            maximum: 1000000000000000.0
                            minimum: 0
                            type: number
                          memoryMegabytes:
                            description: Memory, in units of 10^6 bytes.
                            maximum: 1000000000000000.0
                            minimum: 0
                            type: number
                          amount:
                            description: The size of the share, in resource blocks, megabytes or GIPS.
                            exclusiveMinimum: true
                            maximum: 1000000000000000.0
                            type: number
                            minimum: 0
                        required:
                        - amount
                        type: object
                      maxItems: 16
                      type: array
                  type: object
              fixedCosts:
                description: The cost per share on this node, by class, in place of the class's own.
                maxProperties: 128
                type: object
                additionalProperties:
                  description: An amount of each resource; zero where left out.
                  properties:
                    resourceBlocks:
                      description: Radio resource blocks.
                      maximum: 1000000000000000.0
                      minimum: 0
                      type: number
                    megabytes:
                      description: Storage, in units of 10^6 bytes.
                      maximum: 1000000000000000.0
                      minimum: 0
                      type: number
                    gips:
                      description: CPU, in billions of instructions per second.
                      maximum: 1000000000000000.0
                      minimum: 0
                      type: number
                    memoryMegabytes:
                      description: Memory, in units of 10^6 bytes.
                      maximum: 1000000000000000.0
                      minimum: 0
                      type: number
                  type: object
              kbpsPerBlock:
                description: What one resource block carries on this node, by class, in place of the class's
                  own.
                maxProperties: 128
                type: object
                additionalProperties:
                  description: What one resource block carries, in kbit/s.
                  properties:
                    downlink:
                      description: To devices.
                      exclusiveMinimum: true
                      maximum: 1000000000000000.0
                      type: number
                      minimum: 0
                    uplink:
                      description: From devices.
                      exclusiveMinimum: true
                      maximum: 1000000000000000.0
                      type: number
                      minimum: 0
                  required:
                  - downlink
                  - uplink
                  type: object
              classes:
                items:
                  maxLength: 253
                  pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                  type: string
                maxItems: 128
                type: array
                description: 'The classes on offer. Default: all.'
              radios:
                description: The radios that slices may use.
                items:
                  description: A radio attached to the node. It plays only the roles that it has a frequency
                    for.
                  properties:
                    name:
                      description: Its name on this node.
                      maxLength: 63
                      pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                      type: string
                    model:
                      description: The kind of USRP, or `simulated` for a ZeroMQ radio.
                      enum:
                      - b210
                      - x310
                      - n210
                      - simulated
                      type: string
                    serial:
                      maxLength: 32
                      pattern: ^[A-Za-z0-9]+$
                      type: string
                      description: Its serial number, which a b210 is opened by.
                    address:
                      maxLength: 15
                      pattern: ^(25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])(\.(25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])){3}$
                      type: string
                      description: The IPv4 address of an x310 or n210.
                    interferenceDomain:
                      maxLength: 63
                      pattern: ^[A-Za-z0-9]([-A-Za-z0-9_.]*[A-Za-z0-9])?$
                      type: string
                      description: 'Radios in one domain never use carriers that overlap. Default: the
                        node''s zone.'
                    txGain:
                      maximum: 90
                      minimum: 0
                      type: number
                      description: 'Transmit gain in dB. Default: 70 for a b210, otherwise 15.'
                    rxGain:
                      maximum: 90
                      minimum: 0
                      type: number
                      description: 'Receive gain in dB. Default: 40 for a b210, otherwise 15.'
                    clock:
                      description: Its frequency reference.
                      enum:
                      - internal
                      - external
                      - gpsdo
                      type: string
                    bindAddress:
                      maxLength: 15
                      pattern: ^(25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])(\.(25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])){3}$
                      type: string
                      description: 'The address of the node from which the station of an x310 or b210
                        reaches the core. Default: the Node''s own, which one radio per node can use,
                        or for a b210 whose core is a Service, its pod''s.'
                    deviceResource:
                      maxLength: 253
                      pattern: ^[-a-z0-9.]+/[-A-Za-z0-9_.]+$
                      type: string
                      description: The resource of a device plugin that hands out this b210, such as ettus.com/usrp.
                        Without one, its station is privileged.
                    peer:
                      maxLength: 259
                      pattern: ^[-a-z0-9.]+:[0-9]{1,5}$
                      type: string
                      description: The host:port whose samples a simulated radio receives. Its own are
                        at port 2000 of its station's Service.
                    lte:
                      description: Allows the LTE role.
                      properties:
                        dlEarfcn:
                          description: The downlink frequency, as an EARFCN.
                          maximum: 262143
                          minimum: 0
                          type: integer
                        resourceBlocks:
                          description: The width of the cell.
                          enum:
                          - 6
                          - 15
                          - 25
                          - 50
                          - 75
                          - 100
                          type: integer
                        pci:
                          maximum: 503
                          minimum: 0
                          type: integer
                          description: 'The physical cell ID. Default: one that no other cell has, chosen
                            when it starts.'
                        nativeSampleRate:
                          type: boolean
                          description: Makes a simulated radio exchange samples at the cell's own rate,
                            such as 5.76 MHz for 25 blocks, which takes less CPU. Otherwise the rate is
                            23.04 MHz, or 15.36 MHz for 75 blocks.
                        settings:
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                          description: Further options of srsenb, which are laid over the class's.
                      required:
                      - dlEarfcn
                      type: object
                    nr:
                      description: Allows the NR role.
                      properties:
                        dlArfcn:
                          description: The downlink frequency, as an NR-ARFCN.
                          maximum: 2016666
                          minimum: 1
                          type: integer
                        band:
                          description: The band, such as 78.
                          maximum: 256
                          minimum: 1
                          type: integer
                        bandwidthMHz:
                          description: The width of the cell.
                          enum:
                          - 5
                          - 10
                          - 15
                          - 20
                          - 25
                          - 30
                          - 40
                          - 50
                          - 60
                          - 80
                          - 100
                          type: integer
                        subcarrierSpacingKHz:
                          description: With the width, it fixes the number of resource blocks.
                          enum:
                          - 15
                          - 30
                          type: integer
                        pci:
                          maximum: 1007
                          minimum: 0
                          type: integer
                          description: 'The physical cell ID. Default: one that no other cell has, chosen
                            when it starts.'
                        settings:
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                          description: Further settings of the gNB, which are laid over the class's.
                      required:
                      - dlArfcn
                      - band
                      type: object
                      x-kubernetes-validations:
                      - message: a carrier wider than 50 MHz needs subcarrierSpacingKHz 30
                        rule: '!has(self.bandwidthMHz) || !has(self.subcarrierSpacingKHz) || self.bandwidthMHz
                          <= 50 || self.subcarrierSpacingKHz == 30'
                      - message: a 5 MHz carrier needs subcarrierSpacingKHz 15
                        rule: '!has(self.bandwidthMHz) || self.bandwidthMHz > 5 || (has(self.subcarrierSpacingKHz)
                          && self.subcarrierSpacingKHz == 15)'
                    wifi:
                      description: Allows the WiFi role.
                      properties:
                        channels:
                          description: The plan picks one that is free in the radio's interference domain.
                          items:
                            enum:
                            - 1
                            - 6
                            - 11
                            type: integer
                          maxItems: 3
                          minItems: 1
                          type: array
                      required:
                      - channels
                      type: object
                    transmit:
                      type: boolean
                      description: With false, its base station stops. The slices on it keep their room.
                  required:
                  - name
                  - model
                  type: object
                  x-kubernetes-validations:
                  - message: an x310 or n210 needs an address, and no other model takes one
                    rule: has(self.address) == (self.model in ['x310', 'n210'])
                  - message: a b210 needs its serial
                    rule: self.model != 'b210' || has(self.serial)
                  - message: an n210 cannot make the sample rates of LTE or NR; remove lte and nr
                    rule: self.model != 'n210' || !(has(self.lte) || has(self.nr))
                  - message: a b210 cannot make the sample rate of a carrier wider than 60 MHz; lower
                      bandwidthMHz
                    rule: self.model != 'b210' || self.?nr.?bandwidthMHz.orValue(20) <= 60
                  - message: only a simulated radio takes a peer
                    rule: self.model == 'simulated' || !has(self.peer)
                  - message: only a b210 takes a deviceResource
                    rule: self.model == 'b210' || !has(self.deviceResource)
                  - message: only an x310 or a b210 takes a bindAddress
                    rule: self.model in ['x310', 'b210'] || !has(self.bindAddress)
                maxItems: 32
                type: array
                x-kubernetes-list-map-keys:
                - name
                x-kubernetes-list-type: map
                x-kubernetes-validations:
                - message: only one x310 with lte or nr can use the node's address; give the others a
                    bindAddress
                  rule: self.filter(r, has(r.address) && (has(r.lte) || has(r.nr)) && !has(r.bindAddress)).size()
                    <= 1
              location:
                description: Where the node stands. Without it, the node serves no demand by area.
                properties:
                  latitude:
                    description: Degrees north.
                    maximum: 90
                    minimum: -90
                    type: number
                  longitude:
                    description: Degrees east.
                    maximum: 180
                    minimum: -180
                    type: number
                required:
                - latitude
                - longitude
                type: object
              coverage:
                description: The area that it serves.
                properties:
                  radiusMeters:
                    maximum: 1000000000000000.0
                    minimum: 0
                    type: number
                    description: How far its radios reach from `location`. Without it, the node serves
                      no radio demand by area.
                  description:
                    description: The area in words.
                    maxLength: 256
                    type: string
                type: object
              cordon:
                description: Takes no new shares.
                type: boolean
              drain:
                description: Takes no new shares, and moves those it has to the rest of their zones or
                  areas.
                type: boolean
              maintenance:
                description: Its planned outages. No booking lies across one, and running shares leave
                  `policy.bookingLead` before it.
                items:
                  description: A time in which the node serves nobody.
                  properties:
                    start:
                      description: When it begins, such as 2027-03-09T02:00:00Z.
                      format: date-time
                      type: string
                    duration:
                      description: How long it lasts, such as 3h.
                      maxLength: 48
                      pattern: ^([0-9]{1,7}(\.[0-9]{1,3})?[smh]|[0-9]{1,5}(\.[0-9]{1,3})?d){1,4}$
                      type: string
                      x-kubernetes-validations:
                      - message: must be longer than zero
                        rule: self.matches('[1-9]')
                  required:
                  - start
                  - duration
                  type: object
                maxItems: 64
                type: array
            type: object
          status:
            description: What the node has, and what is left.
            properties:
              discovered:
                description: What the node daemon found.
                properties:
                  cpu:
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
                    description: Cores.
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
                    description: Bytes of memory.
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
                    description: Bytes of disk.
                  radios:
                    description: The radios seen. One that is busy stays listed.
                    items:
                      description: A radio that UHD has reported.
                      properties:
                        serial:
                          description: Its serial number.
                          type: string
                        model:
                          description: The kind of USRP.
                          type: string
                        address:
                          type: string
                          description: Its IPv4 address, for an Ethernet radio.
                      required:
                      - serial
                      - model
                      type: object
                    type: array
                type: object
              ledger:
                description: The operator's account of the node.
                properties:
                  zone:
                    type: string
                    description: The zone in force.
                  capacity:
                    description: What slices may use now.
                    properties:
                      resourceBlocks:
                        description: Radio resource blocks.
                        type: number
                      megabytes:
                        description: Storage, in units of 10^6 bytes.
                        type: number
                      gips:
                        description: CPU, in billions of instructions per second.
                        type: number
                      memoryMegabytes:
                        type: number
                        description: Memory, in units of 10^6 bytes. Absent where there is no limit.
                      pods:
                        type: number
                        description: Pod slots. Absent where there is no limit.
                      resources:
                        additionalProperties:
                          type: integer
                        type: object
                        description: Extended resources, such as nvidia.com/gpu.
                    type: object
                  allocated:
                    description: What slices hold, pods that are still stopping included.
                    properties:
                      resourceBlocks:
                        description: Radio resource blocks.
                        type: number
                      megabytes:
                        description: Storage, in units of 10^6 bytes.
                        type: number
                      gips:
                        description: CPU, in billions of instructions per second.
                        type: number
                      memoryMegabytes:
                        type: number
                        description: Memory, in units of 10^6 bytes. Absent where there is no limit.
                      pods:
                        type: number
                        description: Pod slots. Absent where there is no limit.
                      resources:
                        additionalProperties:
                          type: integer
                        type: object
                        description: Extended resources, such as nvidia.com/gpu.
                    type: object
                  fits:
                    additionalProperties:
                      type: number
                    description: For each class on offer, the largest amount that still fits.
                    type: object
                  roles:
                    additionalProperties:
                      type: string
                    description: The class that each busy radio serves.
                    type: object
                  stationSurcharges:
                    additionalProperties:
                      description: 'What a cluster adds to a pod: injected containers, LimitRange defaults,
                        runtime overhead.'
                      properties:
                        cores:
                          description: CPU.
                          type: number
                        memoryMegabytes:
                          description: Memory, in units of 10^6 bytes.
                          type: number
                        megabytes:
                          description: Storage, in units of 10^6 bytes.
                          type: number
                        resources:
                          additionalProperties:
                            type: integer
                          description: Extended resources.
                          type: object
                      type: object
                    description: By radio, what the cluster added to the last pod of its base station.
                    type: object
                  nextRelease:
                    format: date-time
                    type: string
                    description: When the next rental on this node ends.
                  calendar:
                    items:
                      description: What slices hold on the node from one moment until the next step.
                      properties:
                        start:
                          format: date-time
                          type: string
                          description: When the step begins. The first step is the present, and has no
                            start.
                        held:
                          description: What all slices hold then.
                          properties:
                            resourceBlocks:
                              description: Radio resource blocks.
                              type: number
                            megabytes:
                              description: Storage, in units of 10^6 bytes.
                              type: number
                            gips:
                              description: CPU, in billions of instructions per second.
                              type: number
                            memoryMegabytes:
                              type: number
                              description: Memory, in units of 10^6 bytes. Absent where there is no limit.
                            pods:
                              type: number
                              description: Pod slots. Absent where there is no limit.
                            resources:
                              additionalProperties:
                                type: integer
                              type: object
                              description: Extended resources, such as nvidia.com/gpu.
                          type: object
                        booked:
                          description: The part of that which is for slices that are Booked now.
                          properties:
                            resourceBlocks:
                              description: Radio resource blocks.
                              type: number
                            megabytes:
                              description: Storage, in units of 10^6 bytes.
                              type: number
                            gips:
                              description: CPU, in billions of instructions per second.
                              type: number
                            memoryMegabytes:
                              type: number
                              description: Memory, in units of 10^6 bytes. Absent where there is no limit.
                            pods:
                              type: number
                              description: Pod slots. Absent where there is no limit.
                            resources:
                              additionalProperties:
                                type: integer
                              type: object
                              description: Extended resources, such as nvidia.com/gpu.
                          type: object
                      type: object
                    type: array
                    description: 'While the node has bookings: what is held through time. With over 64
                      changes, the later steps are merged, and each gives the most that is held in it.'
                  unavailableSince:
                    format: date-time
                    type: string
                    description: Since when the Node has been missing, not ready or tainted NoExecute.
                  market:
                    description: 'With `policy.pricing: auto`, the zone''s prices. At most two nodes of
                      a zone hold them.'
                    properties:
                      zone:
                        description: The zone.
                        type: string
                      prices:
                        description: The prices at the zone's present use. Absent where there is room
                          to spare.
                        properties:
                          since:
                            description: When the prices were as listed.
                            format: date-time
                            type: string
                          until:
                            description: When they reach zero, unless more requests arrive.
                            format: date-time
                            type: string
                          classes:
                            description: Per resource block, megabyte or GIPS of each class, collateral
                              included.
                            items:
                              description: What one unit costs for one hour.
                              properties:
                                name:
                                  description: The class or the resource.
                                  type: string
                                perHour:
                                  description: The price, in units of a Slice's value.
                                  type: number
                              required:
                              - name
                              - perHour
                              type: object
                            type: array
                          shares:
                            description: Per share of each class, where its fixed cost is scarce.
                            items:
                              description: What one unit costs for one hour.
                              properties:
                                name:
                                  description: The class or the resource.
                                  type: string
                                perHour:
                                  description: The price, in units of a Slice's value.
                                  type: number
                              required:
                              - name
                              - perHour
                              type: object
                            type: array
                          resources:
                            description: Per megabyte of `memory` or `storage`, and per extended resource
                              that a demand adds.
                            items:
                              description: What one unit costs for one hour.
                              properties:
                                name:
                                  description: The class or the resource.
                                  type: string
                                perHour:
                                  description: The price, in units of a Slice's value.
                                  type: number
                              required:
                              - name
                              - perHour
                              type: object
                            type: array
                        required:
                        - since
                        - until
                        type: object
                      demand:
                        description: Only from release 0.1.0. The operator moves it to where tenants cannot
                          read it.
                        properties:
                          asOf:
                            description: When the last request was counted.
                            format: date-time
                            type: string
                          newest:
                            description: The creation time of the last Slice that was counted.
                            format: date-time
                            type: string
                          ofNewest:
                            description: How many Slices of that second were counted.
                            type: integer
                          rentalHours:
                            description: 'The typical rental period: a geometric mean.'
                            type: number
                          observedHours:
                            description: For how long requests were counted, weighted as they are.
                            type: number
                          pauseHours:
                            description: The longest recent time between two requests.
                            type: number
                          latestSizeHours:
                            description: As the groups' `sizeHours`, but with a short memory, to notice
                              when demand drops.
                            type: number
                          sizeSquaredHours:
                            description: As `sizeHours`, with each size squared, to tell how large the
                              typical request is.
                            type: number
                          sinceWeighing:
                            description: The requests counted since the weights were last computed.
                            type: integer
                          groups:
                            description: The requests, in a bounded number of groups.
                            items:
                              description: Recent requests that were alike. Each figure is a sum in which
                                older requests weigh less.
                              properties:
                                rank:
                                  type: integer
                                  description: The step of their value per size and hour, on a log scale.
                                    Absent if they pay no price.
                                requests:
                                  description: How many there were.
                                  type: number
                                value:
                                  description: What they offered.
                                  type: number
                                sizeHours:
                                  description: The fraction of the zone that each asked for, times its
                                    hours.
                                  type: number
                                goods:
                                  additionalProperties:
                                    type: number
                                  description: 'What each asked for, times its hours: `amount:CLASS`,
                                    `share:CLASS` and `resource:NAME`.'
                                  type: object
                              required:
                              - requests
                              - value
                              - sizeHours
                              - goods
                              type: object
                            type: array
                        required:
                        - asOf
                        - newest
                        - ofNewest
                        - rentalHours
                        type: object
                      goods:
                        items:
                          description: Something that requests ask for.
                          properties:
                            name:
                              description: '`amount:CLASS`, `share:CLASS` or `resource:NAME`.'
                              type: string
                            capacity:
                              description: How much of it the empty zone could host.
                              type: number
                            weight:
                              description: The fraction of the zone's scarce capacity that one unit takes.
                              type: number
                          required:
                          - name
                          - capacity
                          - weight
                          type: object
                        type: array
                        description: Only from release 0.1.0, and moved with `demand`.
                      curve:
                        items:
                          type: number
                        type: array
                        description: Only from release 0.1.0, and moved with `demand`.
                    required:
                    - zone
                    type: object
                  remarks:
                    items:
                      type: string
                    type: array
                    description: 'While the node takes new shares: which of its settings are not in force,
                      if any.'
                type: object
              conditions:
                description: Schedulable and Overloaded, from the operator; radio prerequisites, from
                  the node daemon.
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
            type: object
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: sliceclasses.sl-edge.io
  annotations:
    helm.sh/resource-policy: keep
spec:
  group: sl-edge.io
  scope: Cluster
  names:
    kind: SliceClass
    listKind: SliceClassList
    singular: sliceclass
    plural: sliceclasses
    shortNames:
    - slc
    categories:
    - sl-edge
  versions:
  - name: v1alpha1
    served: true
    storage: true
    subresources:
      status: {}
    additionalPrinterColumns:
    - name: Type
      type: string
      jsonPath: .spec.type
    - name: Radio
      type: string
      jsonPath: .spec.radio.driver
    - name: Valid
      type: string
      jsonPath: .status.conditions[?(@.type=="Valid")].status
    - name: Description
      type: string
      jsonPath: .spec.description
      priority: 1
    - name: Age
      type: date
      jsonPath: .metadata.creationTimestamp
    schema:
      openAPIV3Schema:
        type: object
        description: A kind of slice that the provider offers. It says what runs, or which images may.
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
            description: What slices of this class cost and run.
            properties:
              type:
                description: 'The resource that tenants ask for: resource blocks, storage or CPU.'
                enum:
                - networking
                - storage
                - compute
                type: string
                x-kubernetes-validations:
                - message: type cannot change
                  rule: self == oldSelf
              description:
                description: What tenants get.
                maxLength: 1024
                type: string
              collateral:
                description: Collateral per unit, on nodes that have no entry for this class or its type.
                properties:
                  resourceBlocks:
                    description: Radio resource blocks.
                    maximum: 1000000000000000.0
                    minimum: 0
                    type: number
                  megabytes:
                    description: Storage, in units of 10^6 bytes.
                    maximum: 1000000000000000.0
                    minimum: 0
                    type: number
                  gips:
                    description: CPU, in billions of instructions per second.
                    maximum: 1000000000000000.0
                    minimum: 0
                    type: number
                  memoryMegabytes:
                    description: Memory, in units of 10^6 bytes.
                    maximum: 1000000000000000.0
                    minimum: 0
                    type: number
                  curve:
                    description: Piecewise-linear collateral, added to the figures per unit. It runs from
                      zero through these points and keeps its last slope. Amounts rise, and no cost falls.
                    items:
                      description: The collateral of a share of one size.
                      properties:
                        resourceBlocks:
                          description: Radio resource blocks.
                          maximum: 1000000000000000.0
                          minimum: 0
                          type: number
                        megabytes:
                          description: Storage, in units of 10^6 bytes.
                          maximum: 1000000000000000.0
                          minimum: 0
                          type: number
                        gips:
                          description: CPU, in billions of instructions per second.
                          maximum: 1000000000000000.0
                          minimum: 0
                          type: number
                        memoryMegabytes:
                          description: Memory, in units of 10^6 bytes.
                          maximum: 1000000000000000.0
                          minimum: 0
                          type: number
                        amount:
                          description: The size of the share, in resource blocks, megabytes or GIPS.
                          exclusiveMinimum: true
                          maximum: 1000000000000000.0
                          type: number
                          minimum: 0
                      required:
                      - amount
                      type: object
                    maxItems: 16
                    type: array
                type: object
              fixedCost:
                description: What each share costs whatever its size.
                properties:
                  resourceBlocks:
                    description: Radio resource blocks.
                    maximum: 1000000000000000.0
                    minimum: 0
                    type: number
                  megabytes:
                    description: Storage, in units of 10^6 bytes.
                    maximum: 1000000000000000.0
                    minimum: 0
                    type: number
                  gips:
                    description: CPU, in billions of instructions per second.
                    maximum: 1000000000000000.0
                    minimum: 0
                    type: number
                  memoryMegabytes:
                    description: Memory, in units of 10^6 bytes.
                    maximum: 1000000000000000.0
                    minimum: 0
                    type: number
                type: object
              step:
                description: 'Shares are whole multiples of this many blocks, megabytes or GIPS. Zero:
                  any size.'
                maximum: 1000000000000000.0
                minimum: 0
                type: number
              minShare:
                description: The smallest share. A smaller demand is rounded up to it.
                maximum: 1000000000000000.0
                minimum: 0
                type: number
              kbpsPerBlock:
                description: 'What one resource block carries, on nodes that state no figure for this
                  class. With it, tenants may ask for `uplink` and `downlink`. For NR, state it for a
                  spacing of 30 kHz: it is halved on a node that has a cell of 15 kHz.'
                properties:
                  downlink:
                    description: To devices.
                    exclusiveMinimum: true
                    maximum: 1000000000000000.0
                    type: number
                    minimum: 0
                  uplink:
                    description: From devices.
                    exclusiveMinimum: true
                    maximum: 1000000000000000.0
                    type: number
                    minimum: 0
                required:
                - downlink
                - uplink
                type: object
              parameters:
                description: The parameters that tenants may set, by name.
                maxProperties: 32
                type: object
                x-kubernetes-validations:
                - message: a name is up to 63 letters and digits in camelCase, such as frameRate
                  rule: self.all(name, name.matches('^[a-z][A-Za-z0-9]{0,62}$'))
                additionalProperties:
                  description: One setting that tenants may give.
                  properties:
                    type:
                      description: A `url` is http or https. An `imsiList` has IMSIs and ranges `FIRST-LAST`,
                        and an IMSI is in one admitted slice at a time. An `image` must lie under one
                        of `prefixes`. It and the types after it can stand in the pod template.
                      enum:
                      - string
                      - integer
                      - number
                      - boolean
                      - url
                      - imsiList
                      - image
                      - stringList
                      - port
                      - userId
                      - probe
                      - variables
                      - nameList
                      - mounts
                      type: string
                    description:
                      description: What it does.
                      maxLength: 1024
                      type: string
                    required:
                      description: Whether a slice must give it.
                      type: boolean
                    default:
                      x-kubernetes-preserve-unknown-fields: true
                      maxLength: 2048
                      description: The value of a slice that gives none.
                    enum:
                      description: 'The values allowed. Empty: any.'
                      items:
                        maxLength: 2048
                        x-kubernetes-preserve-unknown-fields: true
                      maxItems: 64
                      type: array
                    pattern:
                      maxLength: 1024
                      type: string
                      description: A regular expression that the whole text must match. Of a list, each
                        text must match it.
                    patternMessage:
                      description: 'What a tenant is told in place of `pattern`, such as: must be a colour
                        like #ff0000.'
                      maxLength: 1024
                      type: string
                    minimum:
                      type: number
                      description: The lowest number allowed.
                    maximum:
                      type: number
                      description: The highest number allowed.
                    prefixes:
                      description: 'For an `image`: the registries or repositories that it may come from.'
                      items:
                        type: string
                      maxItems: 64
                      type: array
                    fromSecret:
                      description: Whether a slice may take it from a Secret. The operator never reads
                        that value, so the class's program must check it. Only for a `string` or a `url`.
                      type: boolean
                  type: object
              workload:
                description: The pod that runs each share. With neither this nor a radio, slices only
                  reserve room.
                properties:
                  template:
                    description: A pod template. The operator sets its resources, its node and the SLEDGE_
                      variables. Its node selector, node affinity, tolerations, runtime class and extended
                      resources narrow where shares go.
                    type: object
                    x-kubernetes-preserve-unknown-fields: true
                  ports:
                    description: With ports, each slice gets a Service.
                    items:
                      description: A port of the slice's Service.
                      properties:
                        name:
                          description: Its name.
                          maxLength: 63
                          pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                          type: string
                        port:
                          description: The port that the Service listens on.
                          maximum: 65535
                          minimum: 1
                          type: integer
                        targetPort:
                          maximum: 65535
                          minimum: 1
                          x-kubernetes-int-or-string: true
                          description: 'The container''s port, by number or by name. Default: the same
                            as `port`.'
                      required:
                      - name
                      - port
                      type: object
                    maxItems: 16
                    type: array
                  allow:
                    items:
                      maxLength: 253
                      pattern: ^!?[-A-Za-z0-9.:/*]+$
                      type: string
                    maxItems: 256
                    type: array
                    description: Networks and host names that its pods may read from, beside the public
                      internet and their own namespace. `!NETWORK` says that a public network is inside
                      the cluster. They get the list as SLEDGE_ALLOW, and the chart's cache and transcoder
                      obey it.
                  keepFiles:
                    description: Its pods hold files that cannot be made again. An edit of a share's size
                      then changes the running pod, or else waits.
                    properties:
                      resize:
                        description: What the cluster can change in place. Kubernetes 1.33 cannot lower
                          a memory limit, and 1.32 can change nothing.
                        enum:
                        - CpuAndMemory
                        - NoLessMemory
                        - Never
                        type: string
                      despite:
                        description: The parameters that have no bearing on what the files hold. An edit
                          of only these waits too, while an edit of any other is an order for new files.
                        items:
                          pattern: ^[a-z][A-Za-z0-9]{0,62}$
                          type: string
                        maxItems: 32
                        type: array
                    type: object
                required:
                - template
                type: object
              radio:
                description: The base station that carries the shares.
                properties:
                  driver:
                    description: The radio technology.
                    enum:
                    - lte
                    - nr
                    - wifi
                    type: string
                  image:
                    description: The base station's image.
                    maxLength: 512
                    minLength: 1
                    type: string
                  command:
                    description: 'The program and its options; its configuration file is appended. Default:
                      srsenb, gnb -c or sledge-wifi, on the image''s PATH.'
                    items:
                      type: string
                    maxItems: 32
                    type: array
                  stationCost:
                    description: What a started base station costs before it carries any slice, its sidecar
                      included. Its CPU limit starts here and then follows the collateral of its shares.
                    properties:
                      resourceBlocks:
                        description: Radio resource blocks.
                        maximum: 1000000000000000.0
                        minimum: 0
                        type: number
                      megabytes:
                        description: Storage, in units of 10^6 bytes.
                        maximum: 1000000000000000.0
                        minimum: 0
                        type: number
                      gips:
                        description: CPU, in billions of instructions per second.
                        maximum: 1000000000000000.0
                        minimum: 0
                        type: number
                      memoryMegabytes:
                        description: Memory, in units of 10^6 bytes.
                        maximum: 1000000000000000.0
                        minimum: 0
                        type: number
                    type: object
                  allowSharing:
                    description: Lets slices share a stock srsenb cell. Only a gateway can then hold them
                      to their shares.
                    type: boolean
                  lte:
                    description: For the lte driver.
                    properties:
                      core:
                        maxLength: 253
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                        type: string
                        description: The host name or IPv4 address of the MME (LTE) or AMF (NR). Without
                          one, the cell is on the air but no device can attach.
                      plmn:
                        description: The country and network codes, in quotes.
                        maxLength: 6
                        pattern: ^[0-9]{5,6}$
                        type: string
                      tac:
                        description: The tracking area code.
                        maximum: 65533
                        minimum: 1
                        type: integer
                      gateway:
                        description: Set by the chart if the gateway runs beside its core. A `kbpsPerBlock`
                          of the node or of the class takes the place of its figures.
                        properties:
                          downlinkKbpsPerBlock:
                            description: What one resource block carries to devices, in kbit/s.
                            exclusiveMinimum: true
                            maximum: 1000000000000000.0
                            type: number
                            minimum: 0
                          uplinkKbpsPerBlock:
                            description: What one resource block carries from devices, in kbit/s.
                            exclusiveMinimum: true
                            maximum: 1000000000000000.0
                            type: number
                            minimum: 0
                        required:
                        - downlinkKbpsPerBlock
                        - uplinkKbpsPerBlock
                        type: object
                      flavor:
                        description: SCOPE's srsenb divides a cell among up to nine slices. The stock
                          one cannot divide it.
                        enum:
                        - stock
                        - scope
                        type: string
                      sibConfig:
                        maxLength: 256
                        pattern: ^/[-A-Za-z0-9_./]+$
                        type: string
                        description: 'The system information file in the image. Default: the one that
                          the flavor ships.'
                      bearerConfig:
                        maxLength: 256
                        pattern: ^/[-A-Za-z0-9_./]+$
                        type: string
                        description: 'The radio bearer file (rb.conf or drb.conf) in the image. Default:
                          likewise.'
                      settings:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                        description: Further options of srsenb, by the sections of its enb.conf.
                    type: object
                  nr:
                    description: For the nr driver.
                    properties:
                      core:
                        maxLength: 253
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                        type: string
                        description: The host name or IPv4 address of the MME (LTE) or AMF (NR). Without
                          one, the cell is on the air but no device can attach.
                      plmn:
                        description: The country and network codes, in quotes.
                        maxLength: 6
                        pattern: ^[0-9]{5,6}$
                        type: string
                      tac:
                        description: The tracking area code.
                        maximum: 65533
                        minimum: 1
                        type: integer
                      gateway:
                        description: Set by the chart if the gateway runs beside its core. A `kbpsPerBlock`
                          of the node or of the class takes the place of its figures.
                        properties:
                          downlinkKbpsPerBlock:
                            description: What one resource block carries to devices, in kbit/s.
                            exclusiveMinimum: true
                            maximum: 1000000000000000.0
                            type: number
                            minimum: 0
                          uplinkKbpsPerBlock:
                            description: What one resource block carries from devices, in kbit/s.
                            exclusiveMinimum: true
                            maximum: 1000000000000000.0
                            type: number
                            minimum: 0
                        required:
                        - downlinkKbpsPerBlock
                        - uplinkKbpsPerBlock
                        type: object
                      pool:
                        description: 'The S-NSSAIs that every cell announces; the core must know them.
                          A share''s slot is its position in this list: slot 2 uses the second. A gNB
                          cannot add one while it runs, and no two Slices have the same, so this is the
                          most 5G Slices that the network takes.'
                        items:
                          description: The identifier of a 5G network slice.
                          properties:
                            sst:
                              description: The slice/service type.
                              maximum: 255
                              minimum: 0
                              type: integer
                            sd:
                              description: The slice differentiator.
                              maximum: 16777214
                              minimum: 0
                              type: integer
                          required:
                          - sst
                          - sd
                          type: object
                        maxItems: 16
                        minItems: 1
                        type: array
                        x-kubernetes-list-map-keys:
                        - sst
                        - sd
                        x-kubernetes-list-type: map
                      settings:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                        description: Further settings of the gNB, as in its own YAML file.
                    type: object
                  wifi:
                    description: For the wifi driver.
                    properties:
                      phy:
                        description: GNU Radio's own OFDM, or gr-ieee802-11, which the image must then
                          hold.
                        enum:
                        - ofdm
                        - ieee802-11
                        type: string
                      bandwidthMHz:
                        description: The sample rate. 802.11 defines 5, 10 and 20.
                        enum:
                        - 1
                        - 2
                        - 5
                        - 10
                        - 20
                        type: integer
                    type: object
                  cellCost:
                    description: What a started base station also costs for each resource block of its
                      cell, sold or not.
                    properties:
                      resourceBlocks:
                        description: Radio resource blocks.
                        maximum: 1000000000000000.0
                        minimum: 0
                        type: number
                      megabytes:
                        description: Storage, in units of 10^6 bytes.
                        maximum: 1000000000000000.0
                        minimum: 0
                        type: number
                      gips:
                        description: CPU, in billions of instructions per second.
                        maximum: 1000000000000000.0
                        minimum: 0
                        type: number
                      memoryMegabytes:
                        description: Memory, in units of 10^6 bytes.
                        maximum: 1000000000000000.0
                        minimum: 0
                        type: number
                    type: object
                required:
                - driver
                - image
                type: object
                x-kubernetes-validations:
                - message: 'give only the settings that driver names: lte, nr or wifi'
                  rule: (self.driver == 'lte' || !has(self.lte)) && (self.driver == 'nr' || !has(self.nr))
                    && (self.driver == 'wifi' || !has(self.wifi))
              placement:
                description: 'Split: a zone''s demand may be cut into shares. Whole: it is one share,
                  on one node.'
                enum:
                - Split
                - Whole
                type: string
              updates:
                enum:
                - Automatic
                - Hold
                type: string
                description: 'Automatic: running shares take a new image one at a time. Hold: they keep
                  theirs. Default: Automatic for pods, and Hold for base stations, whose restart drops
                  every device.'
            required:
            - type
            type: object
            x-kubernetes-validations:
            - message: give workload or radio, not both
              rule: '!(has(self.workload) && has(self.radio))'
            - message: radio needs type networking
              rule: '!has(self.radio) || self.type == ''networking'''
            - message: kbpsPerBlock needs type networking
              rule: '!has(self.kbpsPerBlock) || self.type == ''networking'''
          status:
            description: What the operator makes of the class.
            properties:
              conditions:
                description: 'Valid: whether slices can use the class.'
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
            type: object
        required:
        - spec
        x-kubernetes-validations:
        - rule: '!(self.metadata.name in [''networking'', ''storage'', ''compute''])'
          message: 'metadata.name: networking, storage and compute are built in; choose another name'
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: slicequotas.sl-edge.io
  annotations:
    helm.sh/resource-policy: keep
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
{{- end }}
