# Another tenant wants the same cells at the same time, and offers far more.
apiVersion: sl-edge.io/v1alpha1
kind: Slice
metadata: {name: fans, namespace: latecomer}
spec:
  class: networking
  value: 100
  start: "2027-03-06T18:00:00+11:00"
  duration: 2h
  demands:
    - area: {latitude: -37.8165, longitude: 144.9475, radiusMeters: 150}
      downlink: 30M
