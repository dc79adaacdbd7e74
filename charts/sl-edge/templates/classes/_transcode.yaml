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
      patternMessage: >-
        must be an http, https, rtsp, rtmp or srt URL. In a password, percent-encode each sign:
        $ as %24, # as %23, ; as %3B, a space as %20. An srt URL needs a port, and takes only the
        options streamid, passphrase, pbkeylen and latency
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
    allowOrigins:
      type: string
      description: The web sites whose pages may read the stream, such as https://tv.example.com, with commas between them, or * for all. By default, none.
      {{- $site := `https?://[-A-Za-z0-9_.:\[\]]+/?` }}
      pattern: '\*|{{ $site }}([, ]+{{ $site }})*'
      patternMessage: must be * or sites without a path, such as "https://tv.example.com, http://localhost:3000"
  workload:
    {{- with include "sl-edge.allowList" $ | fromJsonArray }}
    allow: {{ toJson . }}
    {{- end }}
    keepFiles:
      despite: [allowOrigins]
      {{- $version := $.Capabilities.KubeVersion.Version }}
      resize: {{ if semverCompare ">=1.34.0-0" $version }}CpuAndMemory{{ else if semverCompare ">=1.33.0-0" $version }}NoLessMemory{{ else }}Never{{ end }}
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
              - {name: SLEDGE_POD_ADDRESS, valueFrom: {fieldRef: {fieldPath: status.podIP}}}
              - name: SLEDGE_SLICE_UID
                valueFrom: {fieldRef: {fieldPath: "metadata.labels['sl-edge.io/slice']"}}
            ports:
              - {name: http, containerPort: 8080}
              - {name: metrics, containerPort: 9090}
            startupProbe:
              httpGet: {path: /readyz, port: http}
              periodSeconds: 1
              timeoutSeconds: 5
              failureThreshold: 31536000  # the operator's start timeout decides
            livenessProbe:  # of the launcher, which itself watches ffmpeg
              httpGet: {path: /statusz, port: http}
              timeoutSeconds: 10
              failureThreshold: 6
            terminationMessagePolicy: FallbackToLogsOnError
            securityContext: {readOnlyRootFilesystem: true}
            volumeMounts:
              - {name: work, mountPath: /work}
              - {name: share, mountPath: /share, readOnly: true}
        volumes:
          - {name: work, emptyDir: {}}
          - name: share
            downwardAPI:
              items: [{path: size, fieldRef: {fieldPath: "metadata.annotations['sl-edge.io/size']"}}]
{{- end }}
{{- end }}
