{{- $class := dict "root" $ "name" "cache" }}
{{- with .Values.classes.cache }}
{{- if .enabled }}
{{ include "sl-edge.classHead" $class }}
spec:
  type: storage
  description: An nginx cache in front of one origin, served at http://slice-NAME.
  collateral: {{ toJson .collateral }}
  fixedCost: {{ toJson .fixedCost }}
  minShare: {{ .minShare }}
  parameters:
    origin:
      type: url
      description: The server to cache, with an optional path, such as http://slice-video.
      required: true
      pattern: 'https?://([A-Za-z0-9][-A-Za-z0-9.]*|\[[0-9A-Fa-f:]+\])(:[0-9]{1,5})?(/[-A-Za-z0-9._~%/]*)?'
      patternMessage: >-
        must be a server with an optional port and path, such as https://example.com:8443/videos;
        remove any user, password and query, and percent-encode other signs in the path
    ttlSeconds:
      type: integer
      description: How long to keep a response for which the origin states no lifetime.
      default: 600
      minimum: 1
      maximum: 31536000
  workload:
    {{- with include "sl-edge.allowList" $ | fromJsonArray }}
    allow: {{ toJson . }}
    {{- end }}
    ports:
      - {name: http, port: 80, targetPort: 8080}
    template:
      metadata:
        annotations:
          sl-edge.io/status-port: "8081"
      spec:
        terminationGracePeriodSeconds: 5
        containers:
          - name: nginx
            image: {{ include "sl-edge.classImage" $class }}
            imagePullPolicy: {{ $.Values.image.pullPolicy }}
            workingDir: /work
            env:
              - {name: SLEDGE_NODE_ADDRESS, valueFrom: {fieldRef: {fieldPath: status.hostIP}}}
            ports:
              - {name: http, containerPort: 8080}
            startupProbe:
              tcpSocket: {port: http}
              periodSeconds: 1
              failureThreshold: 300
            terminationMessagePolicy: FallbackToLogsOnError
            securityContext: {readOnlyRootFilesystem: true}
            volumeMounts:
              - {name: work, mountPath: /work}
        volumes:
          - {name: work, emptyDir: {}}
{{- end }}
{{- end }}
