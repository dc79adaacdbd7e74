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

# The user that pods run as. `fixed` is 65532; `assigned` leaves the choice to the cluster,
# as OpenShift demands; `auto` is assigned on OpenShift and fixed elsewhere.
# @schema {enum: [auto, fixed, assigned]}
userIds: auto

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
  queue: by-value
  holdRoomFor: 1h
  bookingLead: 2m
  bookingHorizon: 90d
  pricing: "off"
  transmit: true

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
  # Seconds between checks of the operator's cache against the API server; more if they are slow.
  # @schema {minimum: 1, maximum: 3600}
  resyncSeconds: 60.0
  # The most seconds that `kubectl drain` waits for a node's shares to stop. With 0, a drain
  # ignores slices.
  # @schema {minimum: 0, maximum: 86400}
  drainSeconds: 600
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
  # Its PriorityClass. No share can preempt a pod of this one.
  priorityClassName: sl-edge-share

zoneAgents:
  # Under dc-esp, runs each zone's step in a pod in that zone. Off: the operator runs all steps.
  enabled: true
  # Taints of edge nodes that the agents tolerate.
  tolerations: []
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

loadBalancers:
  # Makes an exposed slice's own Service the LoadBalancer: on the class's ports, such as 80, and with
  # ClientIP affinity. For MetalLB, Cilium and kube-vip; not for k3s's ServiceLB or AWS.
  direct: false

networkPolicies:
  # Lets only a slice's own namespace and the release's reach its pods, and closes the ports of the
  # release's pods. It takes a network plugin that enforces NetworkPolicies: `sledge doctor` tells.
  enabled: true
  # NetworkPolicy peers, such as Prometheus, that may reach every port named metrics. While there
  # are none, any pod may reach the metrics that need a token or name no tenant.
  # @schema {items: {type: object}}
  monitoringFrom: []
  # Peers that may reach every slice's ports, such as an ingress controller.
  # @schema {items: {type: object}}
  clientsFrom: []
  # Peers that may reach every port of base stations, such as the device of a simulated radio.
  # @schema {items: {type: object}}
  radiosFrom: []

workloads:
  # What the cache and the transcoder may read from, beside the public internet and their own
  # namespace: networks such as 192.168.7.0/24, and names such as origin.media.svc.cluster.local.
  # @schema {items: {type: string, pattern: '^[-A-Za-z0-9.:/*]+$'}, maxItems: 128}
  allow: []
  # Public networks that hold this cluster's pods, Services or nodes. The cache and the transcoder
  # refuse them as they do private ones. Those next to their own pod and node need not be listed.
  # @schema {items: {type: string, pattern: '^[0-9A-Fa-f.:]+(/[0-9]{1,3})?$'}, maxItems: 128}
  clusterNetworks: []

nodeDaemon:
  # Runs the node daemon on every Node labelled `sl-edge.io/edge=true`.
  enabled: true
  # Its port on the host's network, for metrics and probes.
  # @schema {minimum: 1024, maximum: 65535}
  port: 9742
  # The kubelets' port, from which the operator reads each slice's use of storage for the daemons.
  # 0 leaves that unmeasured.
  # @schema {minimum: 0, maximum: 65535}
  kubeletPort: 10250
  # Seconds between checks of its EdgeNode.
  # @schema {minimum: 0.5, maximum: 600}
  intervalSeconds: 15.0
  # Seconds between scans for radios. A newly declared radio is looked for at the next check.
  # @schema {minimum: 1, maximum: 86400}
  scanSeconds: 60.0
  # Finds undeclared Ethernet radios by a UDP broadcast on every interface of the node.
  broadcast: false
  usb:
    # Scans for USB radios. This makes the daemon's container privileged.
    enabled: false
    # A directory on the nodes that holds UHD's B2xx images. Empty: they are in the daemon's image.
    # @schema {pattern: "^(/.*)?$"}
    firmwareDirectory: ""
  # Requests and limits on each node.
  # @schema {type: object}
  resources:
    requests: {cpu: 10m, memory: 48Mi}
    limits: {memory: 192Mi}
  # Taints that it tolerates.
  # @schema {type: array}
  tolerations: [{operator: Exists}]
  # Its PriorityClass. No share can preempt a pod of this one.
  priorityClassName: sl-edge-share

monitoring:
  # Puts `prometheus.io/scrape` annotations on the operator and the node daemon.
  scrapeAnnotations: true
  podMonitors:
    # Creates PodMonitors. Needs the Prometheus Operator.
    enabled: false
    # The time between scrapes.
    # @schema {pattern: "^[0-9]+[sm]$"}
    interval: 30s
    # Labels by which your Prometheus selects them.
    # @schema {additionalProperties: {type: string}}
    labels: {}
  alerts:
    # Creates a PrometheusRule. Needs the Prometheus Operator.
    enabled: false
    # Labels by which your Prometheus selects it.
    # @schema {additionalProperties: {type: string}}
    labels: {}
  dashboards:
    # Creates a ConfigMap for each Grafana dashboard.
    enabled: true
    # Their namespace. Empty: the release's.
    namespace: ""
    # Labels by which Grafana's sidecar finds them.
    # @schema {type: object, additionalProperties: {type: string}}
    labels: {grafana_dashboard: "1"}

classes:
  # A base station's CPU: `resize` follows its load in place; `fixed` pays for a full cell at the
  # start; `auto` is resize from Kubernetes 1.33 on.
  # @schema {enum: [auto, resize, fixed]}
  stationCpu: auto
  transcode:
    # Offers the class.
    enabled: true
    # With Automatic, running shares take a new image one at a time. With Hold they keep theirs.
    # @schema {enum: [Automatic, Hold]}
    updates: Automatic
    # Its image. Default: the one built from images/transcode.
    image: ""
    # The smallest share, in GIPS.
    # @schema {minimum: 0}
    minShare: 2.0
    # What each share costs whatever its size.
    fixedCost:
      # Storage, in MB, per share.
      # @schema {minimum: 0}
      megabytes: 50.0
      # Memory, in MB, per share. A 4K HEVC source takes about 320.
      # @schema {minimum: 0}
      memoryMegabytes: 400.0
    # What each GIPS uses.
    collateral:
      # Memory, in MB, per GIPS.
      # @schema {minimum: 0}
      memoryMegabytes: 1.0
  app:
    # Offers the class, which runs a tenant's own image.
    enabled: false
    # The registries or repositories that images may come from, such as registry.example.com/tenants.
    # @schema {items: {type: string}, maxItems: 64}
    imagePrefixes: []
    # Only Always keeps a tenant from running a private image that another one has pulled to the node.
    # @schema {enum: [Always, IfNotPresent, Never]}
    pullPolicy: Always
    # A RuntimeClass for its pods, such as that of a sandbox.
    runtimeClassName: ""
    # The port of a slice that names none. The container finds it in $PORT.
    # @schema {minimum: 1, maximum: 65535}
    port: 8080
    # The smallest share, in GIPS.
    # @schema {minimum: 0}
    minShare: 2.0
    # What each share costs whatever its size.
    fixedCost:
      # Storage, in MB, per share.
      # @schema {minimum: 1}
      megabytes: 100.0
      # Memory, in MB, per share. A demand's `memory` is added to it.
      # @schema {minimum: 16}
      memoryMegabytes: 64.0
  cache:
    # Offers the class.
    enabled: true
    # With Automatic, running shares take a new image one at a time. With Hold they keep theirs.
    # @schema {enum: [Automatic, Hold]}
    updates: Automatic
    # Its image. Default: the one built from images/cache.
    image: ""
    # The smallest share, in MB.
    # @schema {minimum: 4}
    minShare: 10.0
    # What each share costs whatever its size.
    fixedCost:
      # CPU, in GIPS, per share.
      # @schema {minimum: 0}
      gips: 4.0
      # Storage, in MB, per share.
      # @schema {minimum: 0}
      megabytes: 10.0
      # Memory, in MB, per share.
      # @schema {minimum: 0}
      memoryMegabytes: 64.0
    # What each MB uses.
    collateral:
      # CPU, in GIPS, per MB.
      # @schema {minimum: 0}
      gips: 0.0001
      # Memory, in MB, per MB.
      # @schema {minimum: 0}
      memoryMegabytes: 0.002
  lte:
    # Offers the class.
    enabled: true
    # With Automatic, running base stations restart on a new image, one at a time.
    # @schema {enum: [Automatic, Hold]}
    updates: Hold
    # Its image. Default: the one built from images/lte.
    image: ""
    # SCOPE's srsenb divides a cell among slices, and needs `image`. The stock one cannot.
    # @schema {enum: [stock, scope]}
    flavor: stock
    # Lets slices share a stock cell. Only the gateway can then hold them to their shares.
    allowSharing: false
    # The system information file in the image, if not the one that the flavor ships.
    sibConfig: ""
    # The radio bearer file in the image, likewise.
    bearerConfig: ""
    # Further options of srsenb, by the sections of its enb.conf.
    settings: {}
    # The program and its options, if not the flavor's srsenb.
    # @schema {items: {type: string}}
    command: []
    # The host name or IPv4 address of an outside MME. Default: the chart's EPC, if enabled.
    core: ""
    # The country and network codes, in quotes.
    # @schema {pattern: '^[0-9]{5,6}$'}
    plmn: "00101"
    # The tracking area code.
    # @schema {minimum: 1, maximum: 65533}
    tac: 7
    # With fixed CPU, a base station pays for this many resource blocks.
    # @schema {minimum: 1}
    widestCell: 50
    # What a started base station costs, its sidecar included.
    stationCost:
      # CPU, in GIPS, per base station.
      # @schema {minimum: 0}
      gips: 40.0
      # Storage, in MB, per base station.
      # @schema {minimum: 0}
      megabytes: 200.0
      # Memory, in MB, per base station.
      # @schema {minimum: 0}
      memoryMegabytes: 1500.0
    # With flavor scope, the memory in MB that a base station also costs per block of its cell.
    # @schema {minimum: 0}
    scopeMemoryPerBlock: 13.0
    # What each resource block uses.
    collateral:
      # CPU, in GIPS, per resource block.
      # @schema {minimum: 0}
      gips: 0.49
  nr:
    # Offers the class.
    enabled: true
    # With Automatic, running base stations restart on a new image, one at a time.
    # @schema {enum: [Automatic, Hold]}
    updates: Hold
    # Its image. Default: the one built from images/nr.
    image: ""
    # The S-NSSAIs that cells announce, each as {sst, sd}. Default: sst 1 with sd 1 to 8.
    # @schema {items: {type: object}, maxItems: 16}
    pool: []
    # Further settings of the gNB, as in its own YAML file.
    settings: {}
    # The program and its options, if not `gnb -c`.
    # @schema {items: {type: string}}
    command: []
    # The host name or IPv4 address of an outside AMF. Default: the chart's 5G core, if enabled.
    core: ""
    # The country and network codes, in quotes.
    # @schema {pattern: '^[0-9]{5,6}$'}
    plmn: "00101"
    # The tracking area code.
    # @schema {minimum: 1, maximum: 65533}
    tac: 7
    # With fixed CPU, a base station pays for this many resource blocks.
    # @schema {minimum: 1}
    widestCell: 51
    # What a started base station costs, its sidecar included.
    stationCost:
      # CPU, in GIPS, per base station.
      # @schema {minimum: 0}
      gips: 80.0
      # Storage, in MB, per base station.
      # @schema {minimum: 0}
      megabytes: 200.0
      # Memory, in MB, per base station.
      # @schema {minimum: 0}
      memoryMegabytes: 4000.0
    # What each resource block uses.
    collateral:
      # CPU, in GIPS, per resource block.
      # @schema {minimum: 0}
      gips: 0.49
    # What one resource block of 30 kHz carries; one of 15 kHz counts half. The defaults need a good signal.
    kbpsPerBlock:
      # To devices, in kbit/s.
      # @schema {minimum: 1}
      downlink: 850.0
      # From devices, in kbit/s.
      # @schema {minimum: 1}
      uplink: 400.0
  wifi:
    # Offers the class.
    enabled: true
    # With Automatic, running base stations restart on a new image, one at a time.
    # @schema {enum: [Automatic, Hold]}
    updates: Hold
    # Its image. Default: the one built from images/wifi.
    image: ""
    # GNU Radio's own OFDM, or gr-ieee802-11, which needs `image`.
    # @schema {enum: [ofdm, ieee802-11]}
    phy: ofdm
    # The sample rate. The default cost suits a simulated radio; a USRP needs a core or more.
    # @schema {enum: [1, 2, 5, 10, 20]}
    bandwidthMHz: 5
    # What one radio carries in each direction for each MHz of its sample rate, in kbit/s.
    # @schema {minimum: 1}
    kbpsPerMHz: 150.0
    # What a started base station costs, its sidecar included.
    stationCost:
      # CPU, in GIPS, per base station.
      # @schema {minimum: 0}
      gips: 20.0
      # Storage, in MB, per base station.
      # @schema {minimum: 0}
      megabytes: 50.0
      # Memory, in MB, per base station.
      # @schema {minimum: 0}
      memoryMegabytes: 400.0

epc:
  # Runs srsEPC as the core of the lte class. Its node needs SCTP and /dev/net/tun.
  enabled: false
  # Its image. Default: the one built from images/lte.
  image: ""
  # The program and its options, if not `srsepc`. Its configuration file is appended.
  # @schema {items: {type: string}}
  command: []
  # A Secret in the release's namespace whose key user_db.csv lists the subscribers.
  subscribersSecret: ""
  # The access point name.
  # @schema {pattern: '^[-A-Za-z0-9.]+$'}
  apn: srsapn
  # The gateway's address. Devices get the rest of its /24.
  # @schema {pattern: '^[0-9]{1,3}(\.[0-9]{1,3}){3}$'}
  gateway: 172.16.0.1
  # The DNS server that devices are told. Default: the cluster's.
  # @schema {pattern: '^([0-9]{1,3}(\.[0-9]{1,3}){3})?$'}
  dns: ""
  # IPv4 networks that may reach the core beside the release's base stations, such as an outside eNB.
  # @schema {items: {type: string, pattern: '^[0-9]{1,3}(\.[0-9]{1,3}){3}(/[0-9]{1,2})?$'}}
  stationsFrom: []
  # The nodes that it may run on.
  nodeSelector: {}
  # Its requests and limits.
  # @schema {type: object}
  resources:
    requests: {cpu: 200m, memory: 256Mi}
    limits: {memory: 1Gi}

core5g:
  # Runs Open5GS and its database as the core of the nr class. Its node needs SCTP and /dev/net/tun.
  enabled: false
  # A Secret in the release's namespace whose key user_db.csv lists the SIMs.
  # @schema {pattern: '^([a-z0-9][-a-z0-9.]{0,252})?$'}
  subscribersSecret: ""
  # Open5GS's image. Default: the one that `make pack` builds.
  image: ""
  # The devices' IPv4 network, which nothing else in the cluster may use. Its first host is the gateway.
  # @schema {pattern: '^((25[0-5]|2[0-4][0-9]|1[0-9]{2}|[1-9]?[0-9])\.){3}(25[0-5]|2[0-4][0-9]|1[0-9]{2}|[1-9]?[0-9])/[1-9][0-9]?$'}
  network: 10.45.0.0/16
  # The data network name, which a phone calls APN.
  # @schema {pattern: '^[A-Za-z0-9][-A-Za-z0-9.]{0,61}$'}
  dnn: internet
  # The DNS server that devices are told. Default: the cluster's.
  # @schema {pattern: '^(((25[0-5]|2[0-4][0-9]|1[0-9]{2}|[1-9]?[0-9])\.){3}(25[0-5]|2[0-4][0-9]|1[0-9]{2}|[1-9]?[0-9]))?$'}
  dns: ""
  # IPv4 networks that may reach the core beside the release's base stations, such as an outside gNB.
  # @schema {items: {type: string, pattern: '^[0-9]{1,3}(\.[0-9]{1,3}){3}(/[0-9]{1,2})?$'}}
  stationsFrom: []
  # The most devices that the core knows at once. See docs/5g.md for the memory that they take.
  # @schema {minimum: 64, maximum: 65536}
  maxDevices: 8192
  # The most base stations that connect to it. Allow the control functions 25 MB for each.
  # @schema {minimum: 16, maximum: 1000}
  maxStations: 64
  # The nodes that it may run on.
  nodeSelector: {}
  # Taints that it tolerates.
  tolerations: []
  # Requests and limits of the control functions together.
  # @schema {type: object}
  resources:
    requests: {cpu: 100m, memory: 512Mi}
    limits: {memory: 5Gi}
  upf:
    # Requests and limits of the UPF, which carries the devices' traffic.
    # @schema {type: object}
    resources:
      requests: {cpu: 200m, memory: 256Mi}
      limits: {memory: 1Gi}
  database:
    # An image with MongoDB's `mongod` on its PATH.
    # @schema {minLength: 1}
    image: mongo:8.0.23
    # Its requests and limits. Its files count as memory.
    # @schema {type: object}
    resources:
      requests: {cpu: 50m, memory: 256Mi}
      limits: {memory: 768Mi}
  subscribers:
    # Requests and limits of the sidecar that writes the subscribers.
    # @schema {type: object}
    resources:
      requests: {cpu: 20m, memory: 128Mi}
      limits: {memory: 384Mi}
  outside:
    # Runs only that sidecar, for an Open5GS of your own that `classes.nr.core` names.
    enabled: false
    # A Secret in the release's namespace whose key `uri` is that core's MongoDB URI.
    # @schema {pattern: '^([a-z0-9][-a-z0-9.]{0,252})?$'}
    databaseSecret: ""
    # The AMF's service interface, such as http://192.0.2.5:7777, through which sessions are ended.
    # @schema {pattern: '^(https?://[^\s@]+)?$'}
    amfUrl: ""
    # The SMF's metrics server, such as http://192.0.2.4:9090, which lists the sessions.
    # @schema {pattern: '^(https?://[^\s@]+)?$'}
    smfUrl: ""
    # Marks this cluster's subscribers in that database, such as site-a. Give each cluster its own, and keep it.
    # @schema {pattern: '^([a-z0-9][-a-z0-9.]{0,62})?$'}
    owner: ""

gateway:
  # Has no effect: the gateway runs beside each of the chart's cores. Values of 0.1.0 may hold it.
  enabled: true
  # IPv4 networks that every slice's devices may reach, such as 192.0.2.0/24.
  # @schema {items: {type: string, pattern: '^[0-9]{1,3}(\.[0-9]{1,3}){3}(/[0-9]{1,2})?$'}}
  allow: []
  # Lets them reach every public address too.
  internet: false
  # What one resource block of the lte class carries to devices, in kbit/s, also without a gateway.
  # @schema {minimum: 1}
  downlinkKbpsPerBlock: 500.0
  # What one resource block of the lte class carries from devices, likewise.
  # @schema {minimum: 1}
  uplinkKbpsPerBlock: 200.0
  # Its requests and limits.
  # @schema {type: object}
  resources:
    requests: {cpu: 50m, memory: 96Mi}
    limits: {memory: 256Mi}
