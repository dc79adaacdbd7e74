# The Arena testbed of the Sl-EDGE paper: 14 USRPs in four zones, on servers of six cores.
# One core of each is the system's, which leaves 200 GIPS. All antennas hang in one office, so all
# radios are in one interference domain. The addresses and LTE frequencies are examples.
apiVersion: sl-edge.io/v1alpha1
kind: EdgeNode
metadata: {name: arena-0}
spec:
  zone: d1
  capacity: {gips: 200, storage: 500G}
  radios:
    - name: x310
      model: x310
      address: 192.168.40.2
      interferenceDomain: arena
      clock: external
      lte: {dlEarfcn: 3100, resourceBlocks: 50, pci: 1}
---
apiVersion: sl-edge.io/v1alpha1
kind: EdgeNode
metadata: {name: arena-1}
spec:
  zone: d2
  capacity: {gips: 200, storage: 500G}
  radios:
    - name: x310
      model: x310
      address: 192.168.40.3
      interferenceDomain: arena
      clock: external
      lte: {dlEarfcn: 3200, resourceBlocks: 50, pci: 2}
---
apiVersion: sl-edge.io/v1alpha1
kind: EdgeNode
metadata: {name: arena-2}
spec:
  zone: d3
  capacity: {gips: 200, storage: 500G}
  radios:
    - name: x310
      model: x310
      address: 192.168.40.4
      interferenceDomain: arena
      clock: external
      lte: {dlEarfcn: 3300, resourceBlocks: 50, pci: 3}
---
apiVersion: sl-edge.io/v1alpha1
kind: EdgeNode
metadata: {name: arena-3}
spec:
  zone: d4
  capacity: {gips: 200, storage: 500G}
  radios:
    - name: x310
      model: x310
      address: 192.168.40.5
      interferenceDomain: arena
      clock: external
      lte: {dlEarfcn: 3400, resourceBlocks: 50, pci: 4}
---
apiVersion: sl-edge.io/v1alpha1
kind: EdgeNode
metadata: {name: arena-4}
spec:
  zone: d1
  capacity: {gips: 200, storage: 500G}
  radios:
    - name: n210
      model: n210
      address: 192.168.10.2
      interferenceDomain: arena
      clock: external
      wifi: {channels: [1, 6, 11]}
---
apiVersion: sl-edge.io/v1alpha1
kind: EdgeNode
metadata: {name: arena-5}
spec:
  zone: d2
  capacity: {gips: 200, storage: 500G}
  radios:
    - name: n210
      model: n210
      address: 192.168.10.3
      interferenceDomain: arena
      clock: external
      wifi: {channels: [1, 6, 11]}
---
apiVersion: sl-edge.io/v1alpha1
kind: EdgeNode
metadata: {name: arena-6}
spec:
  zone: d3
  capacity: {gips: 200, storage: 500G}
  radios:
    - name: n210
      model: n210
      address: 192.168.10.4
      interferenceDomain: arena
      clock: external
      wifi: {channels: [1, 6, 11]}
---
apiVersion: sl-edge.io/v1alpha1
kind: EdgeNode
metadata: {name: arena-7}
spec:
  zone: d4
  capacity: {gips: 200, storage: 500G}
  radios:
    - name: n210
      model: n210
      address: 192.168.10.5
      interferenceDomain: arena
      clock: external
      wifi: {channels: [1, 6, 11]}
---
apiVersion: sl-edge.io/v1alpha1
kind: EdgeNode
metadata: {name: arena-8}
spec:
  zone: d3
  capacity: {gips: 200, storage: 500G}
  radios:
    - name: n210
      model: n210
      address: 192.168.10.6
      interferenceDomain: arena
      clock: external
      wifi: {channels: [1, 6, 11]}
---
# The server that receives the video. Its radios are the far ends, and are not for sale.
apiVersion: sl-edge.io/v1alpha1
kind: EdgeNode
metadata: {name: arena-9}
spec:
  zone: d1
  capacity: {gips: 200, storage: 500G}
  classes: []
  radios:
    - {name: client-1, model: n210, address: 192.168.10.12}
    - {name: client-2, model: n210, address: 192.168.10.13}
    - {name: client-3, model: n210, address: 192.168.10.14}
    - {name: client-4, model: n210, address: 192.168.10.15}
    - {name: client-5, model: n210, address: 192.168.10.16}
