# sledge plan -f examples/quickstart.yaml
#
# The three slices ask for 40 of 50 resource blocks and 70 of 80 GIPS, so a scheduler
# that counted only what is asked for would admit them all. But radio needs CPU too: 40 resource
# blocks take 19.6 GIPS of signal processing, which leaves too little for both compute slices.
apiVersion: sl-edge.io/v1alpha1
kind: EdgeNode
metadata: {name: edge-1}
spec:
  zone: north
  capacity: {resourceBlocks: 50, storage: 500G, gips: 80}
  collateral:
    networking: {megabytes: 26.178, gips: 0.49}  # per resource block
---
apiVersion: sl-edge.io/v1alpha1
kind: Slice
metadata: {name: broadband, namespace: tenant-a}
spec:
  class: networking
  value: 8
  demands: [{zone: north, resourceBlocks: 40}]
---
apiVersion: sl-edge.io/v1alpha1
kind: Slice
metadata: {name: video, namespace: tenant-a}
spec:
  class: compute
  value: 10
  demands: [{zone: north, gips: 40}]
---
apiVersion: sl-edge.io/v1alpha1
kind: Slice
metadata: {name: analytics, namespace: tenant-b}
spec:
  class: compute
  value: 5
  demands: [{zone: north, cpu: 750m}]  # 30 GIPS
