# What a decision needs to know of the chart's transcode class, for `sledge plan -f examples/demo`.
# Do not apply it: a cluster has the real one.
apiVersion: sl-edge.io/v1alpha1
kind: SliceClass
metadata: {name: transcode}
spec:
  type: compute
  placement: Whole
  minShare: 2
  fixedCost: {megabytes: 50}
  parameters:
    height: {type: integer}
    bitrateKbps: {type: integer}
