{{- with .Values.epc }}
{{- if .enabled }}
{{- $lte := $.Values.classes.lte }}
{{- $secret := required "epc.subscribersSecret: name a Secret with the key user_db.csv" .subscribersSecret }}
apiVersion: v1
kind: Service
metadata:
  name: sl-edge-epc
  namespace: {{ $.Release.Namespace }}
  labels: {{- include "sl-edge.labels" $ | nindent 4 }}
spec:
  selector: {{- include "sl-edge.selectorLabels" "epc" | nindent 4 }}
  # Only signalling comes this way. The EPC tells each eNB its pod's address for user traffic.
  ports:
    - {name: s1-mme, protocol: SCTP, port: 36412}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: sl-edge-epc
  namespace: {{ $.Release.Namespace }}
  labels: {{- include "sl-edge.labels" $ | nindent 4 }}
spec:
  replicas: 1
  strategy: {type: Recreate}
  selector:
    matchLabels: {{- include "sl-edge.selectorLabels" "epc" | nindent 6 }}
  template:
    metadata:
      labels: {{- include "sl-edge.selectorLabels" "epc" | nindent 8 }}
    spec:
      automountServiceAccountToken: false
      serviceAccountName: sl-edge-gateway
      enableServiceLinks: false
      priorityClassName: sl-edge-share  # so that no share can preempt it
      imagePullSecrets: {{ include "sl-edge.pullSecrets" $ }}
      nodeSelector: {{ toJson .nodeSelector }}
      securityContext:
        runAsUser: 0  # the kubelet grants added capabilities to root alone
        seccompProfile: {type: RuntimeDefault}
      {{- $image := .image | default (include "sl-edge.workloadImage" (dict "root" $ "name" "lte")) }}
      initContainers:
        # The kubelet refuses this sysctl as a setting of the pod, unless the node allows it.
        - name: forward
          image: {{ quote $image }}
          imagePullPolicy: {{ $.Values.image.pullPolicy }}
          command: [sh, -c, echo 1 > /proc/sys/net/ipv4/ip_forward]
          resources: {{ toJson .resources }}
          securityContext: {privileged: true, readOnlyRootFilesystem: true}
        {{- include "sl-edge.gatewayContainers" $ | nindent 8 }}
      containers:
        - name: epc
          image: {{ quote $image }}
          imagePullPolicy: {{ $.Values.image.pullPolicy }}
          workingDir: /run
          command: [sh, -euc]
          args:
            - |
              # srsepc writes sequence numbers back into its list of subscribers.
              test -f user_db.csv || install -m 600 /subscribers/user_db.csv .
              dns={{ .dns | default `$(sed -n '/^nameserver/{s/.* //p;q}' /etc/resolv.conf)` }}
              cat > epc.conf <<END
              [mme]
              mme_code = 0x1a
              mme_group = 0x0001
              tac = {{ printf "0x%04x" (int $lte.tac) }}
              mcc = {{ substr 0 3 $lte.plmn }}
              mnc = {{ substr 3 6 $lte.plmn }}
              mme_bind_addr = $POD_IP
              apn = {{ .apn }}
              dns_addr = $dns
              [hss]
              db_file = /run/user_db.csv
              [spgw]
              gtpu_bind_addr = $POD_IP
              sgi_if_addr = {{ .gateway }}
              sgi_if_name = srs_spgw_sgi
              [log]
              filename = stdout
              all_level = warning
              END
              {{- if .command }}
              exec "$0" "$@" /run/epc.conf
            {{- range .command }}
            - {{ toJson . }}
            {{- end }}
              {{- else }}
              exec srsepc /run/epc.conf
              {{- end }}
          env:
            - name: POD_IP
              valueFrom: {fieldRef: {fieldPath: status.podIP}}
          ports:
            - {name: s1-mme, protocol: SCTP, containerPort: 36412}
            - {name: gtp-u, protocol: UDP, containerPort: 2152}
          resources: {{ toJson .resources }}
          terminationMessagePolicy: FallbackToLogsOnError
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL], add: [NET_ADMIN]}
          volumeMounts:
            - {name: run, mountPath: /run}
            - {name: subscribers, mountPath: /subscribers, readOnly: true}
            - {name: tun, mountPath: /dev/net/tun}
      volumes:
        - name: run
          emptyDir: {medium: Memory, sizeLimit: 16Mi}
        - name: subscribers
          secret: {secretName: {{ quote $secret }}, defaultMode: 0400}
        - name: tun
          hostPath: {path: /dev/net/tun, type: CharDevice}
        {{- include "sl-edge.gatewayVolumes" $ | nindent 8 }}
{{- end }}
{{- end }}
