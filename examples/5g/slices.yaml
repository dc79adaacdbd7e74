apiVersion: sl-edge.io/v1alpha1
kind: Slice
metadata: {name: phones, namespace: museum}
spec:
  class: nr
  demands: [{zone: north, resourceBlocks: 24}]
  parameters:
    imsis: ["001010000000001-001010000000099"]
---
apiVersion: sl-edge.io/v1alpha1
kind: Slice
metadata: {name: film, namespace: museum}
spec:
  class: transcode
  demands: [{zone: north, cpu: 200m}]
  parameters: {height: 180, bitrateKbps: 200}
---
apiVersion: sl-edge.io/v1alpha1
kind: Slice
metadata: {name: near, namespace: museum}
spec:
  class: cache
  demands: [{zone: north, storage: 100M}]
  parameters: {origin: "http://slice-film"}
