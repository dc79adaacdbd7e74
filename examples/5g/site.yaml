# A simulated radio: its samples go to the Service `device`, and nothing is transmitted.
apiVersion: sl-edge.io/v1alpha1
kind: EdgeNode
metadata: {name: edge-1}
spec:
  zone: north
  radios:
    - name: air
      model: simulated
      peer: "device:2001"
      nr: {dlArfcn: 368500, band: 3, bandwidthMHz: 10, subcarrierSpacingKHz: 15}
