{{- $class := dict "root" $ "name" "transcode" }}
{{- with .Values.classes.transcode }}
{{- if .enabled }}
{{ include "sl-edge.classHead" $class }}
spec:
  type: compute
  placement: Whole  # a second share would only repeat the first one's work
  description: ffmpeg to DASH, served at http://slice-NAME/manifest.mpd.
  collateral: {{ toJson .collateral }}
  fixedCost: {{ toJson .fixedCost }}
  minShare: {{ .minShare }}
  parameters:
    source:
      type: string
      description: The video to read, as an http, https, rtsp, rtmp or srt URL. Without one, a test pattern.
      fromSecret: true
      {{- $option := `(streamid|passphrase|pbkeylen|latency)=[-A-Za-z0-9_.~:/!,=%@]*` }}
      pattern: '(https?|rtsp|rtmp)://[A-Za-z0-9._~:/?\[\]!&()*+,=%@-]+|srt://[-A-Za-z0-9_.:\[\]]+:[0-9]+(\?{{ $option }}(&{{ $option }})*)?'
    live:
      type: boolean
      description: Whether the source is opened again when it ends. By default, if it states no size or length.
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
    renditions:
      type: integer
      description: How many bit rates players can choose from, each half of the one above.
      default: 1
      minimum: 1
      maximum: 4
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
    {{- with include "sl-edge.allowList" $ | fromJsonArray }}
    allow: {{ toJson . }}
    {{- end }}
    ports:
      - {name: http, port: 80, targetPort: 8080}
    template:
      metadata:
        annotations:
          prometheus.io/scrape: "true"
          prometheus.io/port: "9090"
          sl-edge.io/open-metrics-port: "9090"
          sl-edge.io/status-port: "8080"
      spec:
        terminationGracePeriodSeconds: 5
        containers:
          - name: ffmpeg
            image: {{ include "sl-edge.classImage" $class }}
            imagePullPolicy: {{ $.Values.image.pullPolicy }}
            workingDir: /work
            env:
              - {name: SLEDGE_NODE_ADDRESS, valueFrom: {fieldRef: {fieldPath: status.hostIP}}}
            ports:
              - {name: http, containerPort: 8080}
              - {name: metrics, containerPort: 9090}
            startupProbe:
              httpGet: {path: /readyz, port: http}
              periodSeconds: 1
              timeoutSeconds: 5
              failureThreshold: 31536000  # the operator's start timeout decides
            terminationMessagePolicy: FallbackToLogsOnError
            securityContext: {readOnlyRootFilesystem: true}
            volumeMounts:
              - {name: work, mountPath: /work}
        volumes:
          - {name: work, emptyDir: {}}
{{- end }}
{{- end }}
