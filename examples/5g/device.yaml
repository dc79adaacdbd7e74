# srsue as a phone, with the SIM of user_db.csv. Replace REGISTRY with yours.
apiVersion: v1
kind: Service
metadata: {name: device, namespace: sl-edge-system}
spec:
  selector: {app: device}
  ports: [{port: 2001}]
  publishNotReadyAddresses: true  # the device is ready only after the cell has reached it
---
apiVersion: v1
kind: Pod
metadata: {name: device, namespace: sl-edge-system, labels: {app: device}}
spec:
  automountServiceAccountToken: false
  terminationGracePeriodSeconds: 1
  securityContext: {runAsUser: 0}
  containers:
    # What a user would run on the phone. It shares the modem's network.
    - name: shell
      image: REGISTRY/sl-edge:0.2.0
      command: [sleep, infinity]
      readinessProbe:
        exec: {command: [sh, -c, ip -4 address show tun_srsue | grep -q inet]}
        periodSeconds: 2
      securityContext: {capabilities: {add: [NET_ADMIN]}}
    - name: modem
      image: REGISTRY/sl-edge-lte:0.2.0
      workingDir: /tmp
      command: [stdbuf, -oL, srsue]
      args:
        - --rf.device_name=zmq
        - --rf.device_args=tx_port=tcp://*:2001,rx_port=tcp://radio-edge-1--air:2000,base_srate=15.36e6
        - --rf.srate=15.36e6
        - --expert.lte_sample_rates=true
        - --rat.eutra.nof_carriers=0
        - --rat.nr.nof_carriers=1
        - --rat.nr.bands=3
        - --rat.nr.dl_nr_arfcn=368500
        - --rat.nr.ssb_nr_arfcn=368410
        - --rat.nr.nof_prb=52
        - --rrc.release=15
        - --nas.eea=0  # srsue cannot decipher 5G signalling
        - --nas.apn=internet
        - --phy.nof_phy_threads=1
        - --usim.algo=milenage
        - --usim.imsi=001010000000001
        - --usim.k=000102030405060708090a0b0c0d0e0f
        - --usim.opc=0f0e0d0c0b0a09080706050403020100
        - --log.filename=stdout
        - --log.all_level=error
        - /dev/null  # in place of a file of settings
      securityContext: {capabilities: {add: [NET_ADMIN]}}
      volumeMounts: [{name: tun, mountPath: /dev/net/tun}]
  volumes:
    - name: tun
      hostPath: {path: /dev/net/tun, type: CharDevice}
