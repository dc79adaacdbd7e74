# Saturday from six to ten, around the stadium, 20 Mbit/s up, with a transcoder beside it.
# The bundle gets both slices or neither.
apiVersion: sl-edge.io/v1alpha1
kind: Slice
metadata: {name: cameras, namespace: broadcaster}
spec:
  class: networking
  value: 10
  start: "2027-03-06T18:00:00+11:00"
  duration: 4h
  bundle: {name: match, size: 2}
  demands:
    - area: {latitude: -37.8165, longitude: 144.9475, radiusMeters: 150}
      uplink: 20M
      downlink: 2M
---
apiVersion: sl-edge.io/v1alpha1
kind: Slice
metadata: {name: feed, namespace: broadcaster}
spec:
  class: transcode
  value: 5
  start: "2027-03-06T18:00:00+11:00"
  duration: 4h
  bundle: {name: match, size: 2}
  demands:
    - area: {latitude: -37.8165, longitude: 144.9475, radiusMeters: 800}
      cpu: 300m
  parameters: {height: 360, bitrateKbps: 800}
