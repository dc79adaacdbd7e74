# The provider's two sites, 260 m west and east of a stadium. docs/broadcaster.md is the tutorial.
# The figures are examples: each cell carries 25 Mbit/s up, and 0.2 GIPS process one of its blocks.
apiVersion: sl-edge.io/v1alpha1
kind: EdgeNode
metadata: {name: edge-1}
spec:
  zone: north
  capacity: {resourceBlocks: 50, storage: 10G, gips: 40}
  location: {latitude: -37.8165, longitude: 144.9445}
  coverage: {radiusMeters: 500}
  kbpsPerBlock:
    networking: {downlink: 1000, uplink: 500}
  collateral:
    networking: {gips: 0.2}
---
apiVersion: sl-edge.io/v1alpha1
kind: EdgeNode
metadata: {name: edge-2}
spec:
  zone: north
  capacity: {resourceBlocks: 50, storage: 10G, gips: 40}
  location: {latitude: -37.8165, longitude: 144.9505}
  coverage: {radiusMeters: 500}
  kbpsPerBlock:
    networking: {downlink: 1000, uplink: 500}
  collateral:
    networking: {gips: 0.2}
