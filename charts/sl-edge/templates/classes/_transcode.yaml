{{- $class := dict "root" $ "name" "transcode" }}
{{- with .Values.classes.transcode }}
{{- if .enabled }}
{{ include "sl-edge.classHead" $class }}
spec:
  type: compute
  description: ffmpeg to DASH, served at http://slice-NAME/manifest.mpd.
  collateral: {{ toJson .collateral }}
  fixedCost: {{ toJson .fixedCost }}
  minShare: {{ .minShare }}
  parameters:
    source:
      type: url
      description: The video to read. Without one, a test pattern.
    height:
      type: integer
      description: The height of the output, in pixels.
      default: 720
      minimum: 90
      maximum: 1080
    bitrateKbps:
      type: integer
      description: The bit rate of the output's video.
      default: 2000
      minimum: 50
      maximum: 12000
    preset:
      type: string
      description: The x264 preset. A slower one gives a better picture for more CPU.
      default: veryfast
      enum: [ultrafast, superfast, veryfast, faster, fast, medium]
    realtime:
      type: boolean
      description: Reads the source at its own frame rate, and not as fast as the share allows.
      default: true
    seconds:
      type: integer
      description: Ends the output after this much video, and goes on serving it.
      minimum: 1
      maximum: 1000000
  workload:
    ports:
      - {name: http, port: 80, targetPort: 8080}
    template:
      metadata:
        annotations:
          prometheus.io/scrape: "true"
          prometheus.io/port: "8080"
      spec:
        terminationGracePeriodSeconds: 5
        {{- if $.Values.image.pullSecrets }}
        imagePullSecrets: {{ include "sl-edge.pullSecrets" $ }}
        {{- end }}
        containers:
          - name: ffmpeg
            image: {{ include "sl-edge.classImage" $class }}
            imagePullPolicy: {{ $.Values.image.pullPolicy }}
            workingDir: /work
            ports:
              - {name: metrics, containerPort: 8080}
            startupProbe:
              httpGet: {path: /readyz, port: metrics}
              periodSeconds: 1
              timeoutSeconds: 5
              failureThreshold: 300
            terminationMessagePolicy: FallbackToLogsOnError
            securityContext: {readOnlyRootFilesystem: true}
            volumeMounts:
              - {name: work, mountPath: /work}
        volumes:
          - {name: work, emptyDir: {}}
{{- end }}
{{- end }}
