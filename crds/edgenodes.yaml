# Generated from api/sledge_api by `python -m hack.generate`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: edgenodes.sl-edge.io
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
