{{- $operator := .Values.operator }}
apiVersion: apps/v1
kind: Deployment
metadata:
  name: sl-edge-operator
  namespace: {{ .Release.Namespace }}
  labels:
    {{- include "sl-edge.labels" . | nindent 4 }}
    app.kubernetes.io/component: operator
spec:
  replicas: {{ $operator.replicas }}
  selector:
    matchLabels: {{- include "sl-edge.selectorLabels" "operator" | nindent 6 }}
  strategy:
    rollingUpdate: {maxSurge: 100%, maxUnavailable: 0}
  template:
    metadata:
      labels: {{- include "sl-edge.selectorLabels" "operator" | nindent 8 }}
      annotations:
        kubectl.kubernetes.io/default-container: operator
        {{- include "sl-edge.scrapeAnnotations" (dict "root" $ "port" 8080) | nindent 8 }}
    spec:
      serviceAccountName: sl-edge-operator
      enableServiceLinks: false
      imagePullSecrets: {{ include "sl-edge.pullSecrets" . }}
      terminationGracePeriodSeconds: 10
      securityContext: {{- include "sl-edge.podSecurityContext" . | nindent 8 }}
      nodeSelector: {{ toJson $operator.nodeSelector }}
      tolerations: {{ toJson $operator.tolerations }}
      {{- with $operator.priorityClassName }}
      priorityClassName: {{ quote . }}
      {{- end }}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          matchLabelKeys: [pod-template-hash]
          labelSelector:
            matchLabels: {{- include "sl-edge.selectorLabels" "operator" | nindent 14 }}
      containers:
        - name: operator
          image: {{ include "sl-edge.image" . | quote }}
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          command: [python, -m, sledge_operator]
          env:
            - name: POD_NAME
              valueFrom: {fieldRef: {fieldPath: metadata.name}}
            - name: POD_NAMESPACE
              valueFrom: {fieldRef: {fieldPath: metadata.namespace}}
            {{- range $name, $value := dict
              "LOG_LEVEL" $operator.logLevel
              "QUIET_SECONDS" $operator.quietSeconds
              "MAX_WAIT_SECONDS" $operator.maxWaitSeconds
              "LEASE_SECONDS" $operator.leaseSeconds
              "RESYNC_SECONDS" $operator.resyncSeconds
              "DRAIN_SECONDS" (int $operator.drainSeconds)
              "KUBELET_PORT" (int .Values.nodeDaemon.kubeletPort)
              "DIRECT_BALANCERS" .Values.loadBalancers.direct
              "NETWORK_POLICIES" .Values.networkPolicies.enabled
              "CLIENTS_FROM" (toJson .Values.networkPolicies.clientsFrom)
              "MONITORING_FROM" (toJson .Values.networkPolicies.monitoringFrom)
              "IMAGE" (include "sl-edge.image" .)
              "IMAGE_PULL_POLICY" .Values.image.pullPolicy
              "PULL_SECRETS" (include "sl-edge.pullSecrets" .)
              "ASSIGNED_USER_IDS" (include "sl-edge.assignedUserIds" .)
              "ZONE_AGENTS" .Values.zoneAgents.enabled
              "ZONE_AGENT_RESOURCES" (toJson .Values.zoneAgents.resources)
              "ZONE_AGENT_TOLERATIONS" (toJson .Values.zoneAgents.tolerations)
            }}
            - name: SLEDGE_{{ $name }}
              value: {{ quote $value }}
            {{- end }}
          ports:
            - {name: metrics, containerPort: 8080}
            - {name: daemons, containerPort: 8081}
            # The NetworkPolicy admits nobody here. The leader tries it, to see whether that holds.
            - {name: closed, containerPort: 8082}
          startupProbe:
            httpGet: {path: /healthz, port: metrics}
            periodSeconds: 1
            timeoutSeconds: 5
            failureThreshold: 120
          livenessProbe:
            httpGet: {path: /healthz, port: metrics}
            periodSeconds: 10
            timeoutSeconds: 10
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: metrics}
            periodSeconds: 1
            timeoutSeconds: 5
            failureThreshold: 10
          resources: {{ toJson $operator.resources }}
          securityContext: {{- include "sl-edge.containerSecurityContext" . | nindent 12 }}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
            - {name: token, mountPath: /var/run/sl-edge, readOnly: true}
      volumes:
        - name: tmp
          emptyDir: {}
        # Shown to zone agents. The API server does not accept it.
        - name: token
          projected:
            sources:
              - serviceAccountToken: {audience: sl-edge-zone-agent, expirationSeconds: 600, path: token}
{{- if gt (int $operator.replicas) 1 }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: sl-edge-operator
  namespace: {{ .Release.Namespace }}
  labels: {{- include "sl-edge.labels" . | nindent 4 }}
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {{- include "sl-edge.selectorLabels" "operator" | nindent 6 }}
{{- end }}
