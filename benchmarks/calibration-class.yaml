# A class whose pod does real work in proportion to its share: it encodes one frame a second for
# each resource block. Its CPU collateral is a generous guess, for `sledge calibrate` to replace.
apiVersion: sl-edge.io/v1alpha1
kind: SliceClass
metadata:
  name: camera
spec:
  type: networking
  collateral: {gips: 0.3}
  fixedCost: {gips: 8, memoryMegabytes: 200}
  workload:
    template:
      spec:
        terminationGracePeriodSeconds: 2
        containers:
          - name: ffmpeg
            image: sl-edge-transcode:0.2.0
            command: [ffmpeg, -nostdin, -loglevel, error, -re, -f, lavfi]
            args:
              - -i
              - testsrc2=size=640x360:rate=$(SLEDGE_AMOUNT)
              - -threads
              - "1"
              - -codec:v
              - mjpeg
              - -f
              - "null"
              - "-"
