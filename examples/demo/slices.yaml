# More than fits in 32 GIPS. `stadium` is worth the most and asks for no CPU, but its radio would
# take 24.5 GIPS and shut the others out: `match` and `lecture` together are worth more.
apiVersion: sl-edge.io/v1alpha1
kind: Slice
metadata: {name: stadium}
spec:
  class: networking
  value: 10
  demands: [{zone: north, resourceBlocks: 50}]
---
apiVersion: sl-edge.io/v1alpha1
kind: Slice
metadata: {name: match}
spec:
  class: transcode
  value: 7
  demands: [{zone: north, cpu: 400m}]
---
apiVersion: sl-edge.io/v1alpha1
kind: Slice
metadata: {name: lecture}
spec:
  class: transcode
  value: 6
  demands: [{zone: north, cpu: 300m}]
  parameters: {height: 360, bitrateKbps: 800}
---
apiVersion: sl-edge.io/v1alpha1
kind: Slice
metadata: {name: webcam}
spec:
  class: transcode
  value: 3
  demands: [{zone: north, cpu: 250m}]
