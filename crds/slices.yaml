# Generated from api/sledge_api by `python -m hack.generate`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: slices.sl-edge.io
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
