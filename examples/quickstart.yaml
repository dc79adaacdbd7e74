# sledge plan -f examples/quickstart.yaml
#
# The three slices ask for 50 of 50 resource blocks and 60 of 80 GIPS, so a scheduler that counted
# only what is asked for would admit them all. But radio needs CPU too: 50 resource blocks take
# 24.5 GIPS of signal processing. One slice has to wait.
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
  demands: [{zone: north, resourceBlocks: 30}]
---
apiVersion: sl-edge.io/v1alpha1
kind: Slice
metadata: {name: video, namespace: tenant-a}
spec:
  class: compute
  value: 10
  demands: [{zone: north, cpu: 1500m}]  # 60 GIPS
---
apiVersion: sl-edge.io/v1alpha1
kind: Slice
metadata: {name: sensors, namespace: tenant-b}
spec:
  class: networking
  value: 5
  demands: [{zone: north, resourceBlocks: 20}]
