# What the testbed sells. These stand beside the chart's classes, so that
# `sledge plan -f examples/arena` needs nothing else.
apiVersion: sl-edge.io/v1alpha1
kind: SliceClass
metadata: {name: arena-lte}
spec:
  type: networking
  collateral: {gips: 0.49}
  parameters:
    imsis: {type: imsiList}
  radio:
    driver: lte
    image: scope-enb  # your image of SCOPE's srsenb
    stationCost: {gips: 40, megabytes: 200, memoryMegabytes: 1500}
    lte: {flavor: scope, core: sl-edge-epc}
---
apiVersion: sl-edge.io/v1alpha1
kind: SliceClass
metadata: {name: arena-wifi}
spec:
  type: networking
  radio:
    driver: wifi
    image: sl-edge-wifi:0.2.0
    stationCost: {gips: 80, megabytes: 50, memoryMegabytes: 400}
---
apiVersion: sl-edge.io/v1alpha1
kind: SliceClass
metadata: {name: arena-transcode}
spec:
  type: compute
  fixedCost: {megabytes: 50, memoryMegabytes: 400}
  workload:
    ports:
      - {name: http, port: 80, targetPort: 8080}
    template:
      spec:
        containers:
          - name: ffmpeg
            image: sl-edge-transcode:0.2.0
            workingDir: /work
            volumeMounts:
              - {name: work, mountPath: /work}
        volumes:
          - {name: work, emptyDir: {}}
