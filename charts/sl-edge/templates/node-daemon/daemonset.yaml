{{- $daemon := .Values.nodeDaemon }}
{{- if $daemon.enabled }}
apiVersion: apps/v1
kind: DaemonSet
metadata:
  name: sl-edge-node-daemon
  namespace: {{ .Release.Namespace }}
  labels:
    {{- include "sl-edge.labels" . | nindent 4 }}
    app.kubernetes.io/component: node-daemon
spec:
  selector:
    matchLabels:
      {{- include "sl-edge.selectorLabels" "node-daemon" | nindent 6 }}
  # All at once: no slice depends on the daemon. The pods of unreachable nodes count against any
  # smaller limit, even 100%, and would hold up the rest.
  updateStrategy:
    rollingUpdate: {maxUnavailable: 5000}
  template:
    metadata:
      labels:
        {{- include "sl-edge.selectorLabels" "node-daemon" | nindent 8 }}
      {{- with include "sl-edge.scrapeAnnotations" (dict "root" $ "port" $daemon.port) }}
      annotations:
        {{- . | nindent 8 }}
      {{- end }}
    spec:
      serviceAccountName: sl-edge-node-daemon
      nodeSelector:
        sl-edge.io/edge: "true"
      # The operator puts this label on a node that is not ready, so that Helm does not wait for it.
      affinity:
        nodeAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            nodeSelectorTerms:
              - matchExpressions: [{key: sl-edge.io/unavailable, operator: DoesNotExist}]
      tolerations: {{ toJson $daemon.tolerations }}
      {{- with $daemon.priorityClassName }}
      priorityClassName: {{ quote . }}
      {{- end }}
      imagePullSecrets: {{ include "sl-edge.pullSecrets" . }}
      # Ethernet radios, MTUs and socket buffers can be seen only from the host's network.
      hostNetwork: true
      terminationGracePeriodSeconds: 5
      securityContext:
        {{- include "sl-edge.podSecurityContext" . | nindent 8 }}
      containers:
        - name: node-daemon
          image: {{ include "sl-edge.image" . | quote }}
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          command: [python, -m, sledge_node]
          args:
            - --node=$(NODE_NAME)
            - --namespace={{ .Release.Namespace }}
            - --port={{ $daemon.port }}
            - --interval={{ $daemon.intervalSeconds }}
            - --scan-interval={{ $daemon.scanSeconds }}
            {{- if $daemon.usb.enabled }}
            - --usb
            {{- end }}
            {{- if $daemon.kubeletPort }}
            - --storage
            {{- end }}
            {{- if $daemon.broadcast }}
            - --broadcast
            {{- end }}
          env:
            - name: NODE_NAME
              valueFrom: {fieldRef: {fieldPath: spec.nodeName}}
            - {name: HOME, value: /tmp}
            {{- if $daemon.usb.firmwareDirectory }}
            - {name: UHD_IMAGES_DIR, value: /host/firmware}
            {{- end }}
          ports:
            - {name: metrics, containerPort: {{ $daemon.port }}}
          startupProbe:
            httpGet: {path: /readyz, port: metrics}
            periodSeconds: 1
            failureThreshold: 600
          livenessProbe:
            httpGet: {path: /healthz, port: metrics}
            periodSeconds: 30
            timeoutSeconds: 10
          resources: {{ toJson $daemon.resources }}
          securityContext:
            {{- if $daemon.usb.enabled }}
            # Nothing less opens a device that appears after the container has started.
            privileged: true
            allowPrivilegeEscalation: true
            runAsNonRoot: false
            runAsUser: 0
            readOnlyRootFilesystem: true
            {{- else }}
            {{- include "sl-edge.containerSecurityContext" . | nindent 12 }}
            {{- end }}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
            - {name: token, mountPath: /var/run/sl-edge, readOnly: true}
            - {name: cgroup, mountPath: /host/cgroup, readOnly: true, recursiveReadOnly: IfPossible}
            - {name: net, mountPath: /host/net, readOnly: true}
            {{- if $daemon.usb.enabled }}
            - {name: usb, mountPath: /dev/bus/usb}
            {{- end }}
            {{- if $daemon.usb.firmwareDirectory }}
            - {name: firmware, mountPath: /host/firmware, readOnly: true}
            {{- end }}
      volumes:
        - {name: tmp, emptyDir: {}}
        # Shown to the operator, to which it names this node. The API server does not accept it.
        - name: token
          projected:
            sources:
              - serviceAccountToken: {audience: sl-edge-operator, path: token}
        - {name: cgroup, hostPath: {path: /sys/fs/cgroup, type: Directory}}
        # To see whether there is a TUN device.
        - {name: net, hostPath: {path: /dev/net, type: DirectoryOrCreate}}
        {{- if $daemon.usb.enabled }}
        # The whole bus: a B210 comes back under a new number once it has its firmware.
        - {name: usb, hostPath: {path: /dev/bus/usb, type: DirectoryOrCreate}}
        {{- end }}
        {{- with $daemon.usb.firmwareDirectory }}
        - {name: firmware, hostPath: {path: {{ quote . }}, type: DirectoryOrCreate}}
        {{- end }}
{{- end }}
