# Three masts near a stadium, and slices that ask by area and by bit rate. See docs/places.md.
apiVersion: sl-edge.io/v1alpha1
kind: EdgeNode
metadata: {name: west}
spec:
  zone: docklands
  location: {latitude: -37.8165, longitude: 144.9450}
  coverage: {radiusMeters: 500}
  capacity: {resourceBlocks: 100, gips: 40}
---
apiVersion: sl-edge.io/v1alpha1
kind: EdgeNode
metadata: {name: east}
spec:
  zone: city
  location: {latitude: -37.8165, longitude: 144.9505}
  coverage: {radiusMeters: 500}
  capacity: {resourceBlocks: 100, gips: 120}
  kbpsPerBlock:
    networking: {downlink: 500, uplink: 400}
---
apiVersion: sl-edge.io/v1alpha1
kind: EdgeNode
metadata: {name: town-hall}
spec:
  zone: city
  location: {latitude: -37.8150, longitude: 144.9666}
  coverage: {radiusMeters: 500}
  capacity: {resourceBlocks: 100, gips: 400}
---
apiVersion: sl-edge.io/v1alpha1
kind: Slice
metadata: {name: cameras}
spec:
  class: networking
  demands:
    - area: {latitude: -37.8165, longitude: 144.9475, radiusMeters: 150}
      uplink: 20M
      downlink: 2M
---
apiVersion: sl-edge.io/v1alpha1
kind: Slice
metadata: {name: mixer}
spec:
  class: compute
  placement: Whole
  demands:
    - area: {latitude: -37.8165, longitude: 144.9475, radiusMeters: 800}
      cpu: 2
---
apiVersion: sl-edge.io/v1alpha1
kind: Slice
metadata: {name: fans}
spec:
  class: networking
  demands:
    - area: {latitude: -37.8165, longitude: 144.9475, radiusMeters: 600}
      downlink: 5M
