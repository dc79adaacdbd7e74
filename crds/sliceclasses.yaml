# Generated from api/sledge_api by `python -m hack.generate`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: sliceclasses.sl-edge.io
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
