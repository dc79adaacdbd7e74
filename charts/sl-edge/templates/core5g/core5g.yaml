{{- with .Values.core5g }}
{{- if .enabled }}
{{- $files := dict "open5gs.yaml" (include "sl-edge.open5gsSettings" $) "start.sh" ($.Files.Get "core5g/start.sh") }}
{{- $image := .image | default (include "sl-edge.workloadImage" (dict "root" $ "name" "core5g")) }}
{{ include "sl-edge.gatewayObjects" (dict "root" $ "core" "core5g" "account" "sl-edge-core5g") }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: sl-edge-core5g
  namespace: {{ $.Release.Namespace }}
  labels: {{- include "sl-edge.labels" $ | nindent 4 }}
data: {{- toYaml $files | nindent 2 }}
---
apiVersion: v1
kind: Service
metadata:
  name: sl-edge-core5g
  namespace: {{ $.Release.Namespace }}
  labels: {{- include "sl-edge.labels" $ | nindent 4 }}
spec:
  selector: {{- include "sl-edge.selectorLabels" "core5g" | nindent 4 }}
  # A sidecar that restarts makes the pod unready, while the AMF still takes base stations.
  publishNotReadyAddresses: true
  # Only signalling comes this way. The core tells each gNB its pod's address for user traffic.
  ports:
    - {name: ngap, protocol: SCTP, port: 38412}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: sl-edge-core5g
  namespace: {{ $.Release.Namespace }}
  labels: {{- include "sl-edge.labels" $ | nindent 4 }}
spec:
  replicas: 1
  strategy: {type: Recreate}
  selector:
    matchLabels: {{- include "sl-edge.selectorLabels" "core5g" | nindent 6 }}
  template:
    metadata:
      labels: {{- include "sl-edge.selectorLabels" "core5g" | nindent 8 }}
      annotations:
        kubectl.kubernetes.io/default-container: control
        # Open5GS reads its settings once.
        checksum/settings: {{ toJson $files | sha256sum }}
        {{- include "sl-edge.scrapeAnnotations" (dict "root" $ "port" 8080) | nindent 8 }}
    spec:
      automountServiceAccountToken: false
      serviceAccountName: sl-edge-core5g
      enableServiceLinks: false
      priorityClassName: sl-edge-share  # so that no share can preempt it
      terminationGracePeriodSeconds: 10
      imagePullSecrets: {{ include "sl-edge.pullSecrets" $ }}
      nodeSelector: {{ toJson .nodeSelector }}
      tolerations: {{ toJson .tolerations }}
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532  # whatever userIds says: the gateway makes the UPF's TUN for this user
        runAsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      # Each waits for the one before it, so no device meets a core without rules or subscribers.
      initContainers:
        {{- include "sl-edge.gatewayContainers" (dict "root" $ "core" "core5g" "devices" .network) | nindent 8 }}
        # On a node without udev, only root may open /dev/net/tun. So the UPF gets a file of its own.
        - name: tun
          image: {{ include "sl-edge.image" $ | quote }}
          imagePullPolicy: {{ $.Values.image.pullPolicy }}
          command: [sh, -c, test -c /net/tun || mknod -m 666 /net/tun c 10 200]
          resources: {{ toJson $.Values.gateway.resources }}
          terminationMessagePolicy: FallbackToLogsOnError
          securityContext:
            runAsUser: 0
            runAsNonRoot: false
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL], add: [MKNOD]}
          volumeMounts:
            - {name: upf-net, mountPath: /net}
        - name: database
          image: {{ quote .database.image }}
          imagePullPolicy: {{ $.Values.image.pullPolicy }}
          restartPolicy: Always
          command:
            - mongod
            - --dbpath=/data/db
            - --bind_ip=/run/database/mongodb.sock
            - --nounixsocket  # no second one in /tmp
            - --quiet
            # The log of a slow write would show SIMs' keys.
            - --slowms=2147483647
            - --slowOpSampleRate=0
            # The files are in memory, so they are kept small.
            - --wiredTigerCacheSizeGB=0.25
            - --wiredTigerEngineConfigString=log=(file_max=8MB,prealloc=false)
            - --setParameter=diagnosticDataCollectionEnabled=false
          resources: {{ toJson .database.resources }}
          terminationMessagePolicy: FallbackToLogsOnError
          securityContext: {{- include "sl-edge.containerSecurityContext" $ | nindent 12 }}
          volumeMounts:
            - {name: data, mountPath: /data/db}
            - {name: socket, mountPath: /run/database}
        - {{ include "sl-edge.subscribersContainer" $ | indent 10 | trim }}
            - {name: SLEDGE_CORE, value: sl-edge-core5g}
            - {name: SLEDGE_NETWORK, value: {{ quote .network }}}
            - {name: SLEDGE_DATABASE_URI, value: {{ include "sl-edge.core5gDatabase" $ | quote }}}
          restartPolicy: Always
          volumeMounts:
            - {name: socket, mountPath: /run/database, readOnly: true}
            - {name: devices, mountPath: /devices}
            - {name: token, mountPath: /var/run/secrets/kubernetes.io/serviceaccount, readOnly: true}
      containers:
        - name: upf
          image: {{ quote $image }}
          imagePullPolicy: {{ $.Values.image.pullPolicy }}
          command: [bash, /settings/start.sh, upf]
          env:
            - name: POD_IP
              valueFrom: {fieldRef: {fieldPath: status.podIP}}
          ports:
            - {name: gtp-u, protocol: UDP, containerPort: 2152}
          resources: {{ toJson .upf.resources }}
          terminationMessagePolicy: FallbackToLogsOnError
          securityContext: {{- include "sl-edge.containerSecurityContext" $ | nindent 12 }}
          volumeMounts:
            - {name: settings, mountPath: /settings, readOnly: true}
            - {name: upf-tmp, mountPath: /tmp}
            - {name: upf-net, mountPath: /dev/net}
        # These keep parts of each session in memory, and so restart together. After an SMF that
        # restarted alone, devices would keep sessions that no longer exist. The AMF comes last.
        - name: control
          image: {{ quote $image }}
          imagePullPolicy: {{ $.Values.image.pullPolicy }}
          command: [bash, /settings/start.sh]
          args: [nrf=127.0.0.10, udr=127.0.0.20, pcf=127.0.0.13, bsf=127.0.0.15, udm=127.0.0.12, ausf=127.0.0.11, smf=127.0.0.4, amf]
          env:
            - name: POD_IP
              valueFrom: {fieldRef: {fieldPath: status.podIP}}
          ports:
            - {name: ngap, protocol: SCTP, containerPort: 38412}
          startupProbe:
            exec: {command: [bash, -c, ": < /dev/tcp/127.0.0.5/7777"]}
            periodSeconds: 1
            timeoutSeconds: 5
            failureThreshold: 120
          resources: {{ toJson .resources }}
          terminationMessagePolicy: FallbackToLogsOnError
          securityContext: {{- include "sl-edge.containerSecurityContext" $ | nindent 12 }}
          volumeMounts:
            - {name: settings, mountPath: /settings, readOnly: true}
            - {name: control-tmp, mountPath: /tmp}
            - {name: socket, mountPath: /run/database, readOnly: true}
      volumes:
        - name: settings
          configMap: {name: sl-edge-core5g}
        # In memory, as a Secret's volume is: no SIM's key reaches the node's disk.
        - name: data
          emptyDir: {medium: Memory}
        {{- range list "socket" "upf-net" "upf-tmp" "control-tmp" }}
        - name: {{ . }}
          emptyDir: {medium: Memory, sizeLimit: 1Mi}
        {{- end }}
        {{- include "sl-edge.gatewayVolumes" $ | nindent 8 }}
{{- end }}
{{- end }}
