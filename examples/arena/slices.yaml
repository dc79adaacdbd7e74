# The testbed at its busiest: 3 LTE, 3 WiFi and 5 transcoding slices run, and two more WiFi slices
# wait for one of the three channels. The paper gives ls1's blocks; the other amounts are examples.
apiVersion: sl-edge.io/v1alpha1
kind: Slice
metadata: {name: ls1}
spec:
  class: arena-lte
  parameters:
    imsis: ["001010123456001", "001010123456004", "001010123456006"]
  demands:
    - {zone: d3, resourceBlocks: 24}
    - {zone: d4, resourceBlocks: 24}
---
apiVersion: sl-edge.io/v1alpha1
kind: Slice
metadata: {name: ls2}
spec:
  class: arena-lte
  parameters:
    imsis: ["001010123456002", "001010123456003", "001010123456005"]
  demands:
    - {zone: d1, resourceBlocks: 24}
    - {zone: d2, resourceBlocks: 24}
    - {zone: d3, resourceBlocks: 12}
---
apiVersion: sl-edge.io/v1alpha1
kind: Slice
metadata: {name: ls3}
spec:
  class: arena-lte
  parameters:
    imsis: ["001010123456007", "001010123456008", "001010123456009"]
  demands:
    - {zone: d1, resourceBlocks: 24}
    - {zone: d2, resourceBlocks: 24}
    - {zone: d3, resourceBlocks: 12}
---
apiVersion: sl-edge.io/v1alpha1
kind: Slice
metadata: {name: wifi-1}
spec:
  class: arena-wifi
  value: 5
  demands:
    - {zone: d1, resourceBlocks: 1}
---
apiVersion: sl-edge.io/v1alpha1
kind: Slice
metadata: {name: wifi-2}
spec:
  class: arena-wifi
  value: 4
  demands:
    - {zone: d2, resourceBlocks: 1}
---
apiVersion: sl-edge.io/v1alpha1
kind: Slice
metadata: {name: wifi-3}
spec:
  class: arena-wifi
  value: 3
  demands:
    - {zone: d3, resourceBlocks: 1}
---
apiVersion: sl-edge.io/v1alpha1
kind: Slice
metadata: {name: wifi-4}
spec:
  class: arena-wifi
  value: 2
  demands:
    - {zone: d4, resourceBlocks: 1}
---
apiVersion: sl-edge.io/v1alpha1
kind: Slice
metadata: {name: wifi-5}
spec:
  class: arena-wifi
  value: 1
  demands:
    - {zone: d3, resourceBlocks: 1}
---
apiVersion: sl-edge.io/v1alpha1
kind: Slice
metadata: {name: transcode-1}
spec:
  class: arena-transcode
  demands:
    - {zone: d1, cpu: 3}
---
apiVersion: sl-edge.io/v1alpha1
kind: Slice
metadata: {name: transcode-2}
spec:
  class: arena-transcode
  demands:
    - {zone: d2, cpu: 3}
---
apiVersion: sl-edge.io/v1alpha1
kind: Slice
metadata: {name: transcode-3}
spec:
  class: arena-transcode
  demands:
    - {zone: d3, cpu: 3}
---
apiVersion: sl-edge.io/v1alpha1
kind: Slice
metadata: {name: transcode-4}
spec:
  class: arena-transcode
  demands:
    - {zone: d4, cpu: 3}
---
apiVersion: sl-edge.io/v1alpha1
kind: Slice
metadata: {name: transcode-5}
spec:
  class: arena-transcode
  demands:
    - {zone: d3, cpu: 3}
