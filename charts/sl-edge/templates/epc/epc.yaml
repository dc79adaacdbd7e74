{{- with .Values.epc }}
{{- if .enabled }}
{{- $lte := $.Values.classes.lte }}
{{- $secret := required "epc.subscribersSecret: name a Secret with the key user_db.csv" .subscribersSecret }}
{{ include "sl-edge.gatewayObjects" (dict "root" $ "core" "epc" "account" "sl-edge-gateway") }}
---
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
      {{- with include "sl-edge.scrapeAnnotations" (dict "root" $ "port" 8080) }}
      annotations: {{- . | nindent 8 }}
      {{- end }}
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
        - name: addresses
          image: {{ include "sl-edge.image" $ | quote }}
          imagePullPolicy: {{ $.Values.image.pullPolicy }}
          command: [python, -m, sledge_node.core.epc]
          env:
            - {name: SLEDGE_OWN_ADDRESS, value: {{ quote .gateway }}}
          resources: {{ toJson $.Values.gateway.resources }}
          terminationMessagePolicy: FallbackToLogsOnError
          securityContext: {{- include "sl-edge.containerSecurityContext" $ | nindent 12 }}
          volumeMounts:
            - {name: run, mountPath: /run}
            - {name: subscribers, mountPath: /subscribers, readOnly: true}
            - {name: devices, mountPath: /devices}
        {{- include "sl-edge.gatewayContainers" (dict "root" $ "core" "epc" "devices" (print .gateway "/24")) | nindent 8 }}
      containers:
        - name: epc
          image: {{ quote $image }}
          imagePullPolicy: {{ $.Values.image.pullPolicy }}
          workingDir: /run
          command: [sh, -euc]
          args:
            - |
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
            - {name: tun, mountPath: /dev/net/tun}
      volumes:
        - name: run
          emptyDir: {medium: Memory, sizeLimit: 16Mi}
        - name: subscribers
          secret: {secretName: {{ quote $secret }}, defaultMode: 0400}
        {{- include "sl-edge.gatewayVolumes" $ | nindent 8 }}
{{- end }}
{{- end }}
