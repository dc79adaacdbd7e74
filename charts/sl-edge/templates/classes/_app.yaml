{{- $class := dict "root" $ "name" "app" }}
{{- with .Values.classes.app }}
{{- if .enabled }}
{{- if not .imagePrefixes }}
{{- fail "classes.app.imagePrefixes: list the registries or repositories that tenants' images may come from" }}
{{- end }}
{{ include "sl-edge.classHead" $class }}
spec:
  type: compute
  description: The tenant's own image, served at http://slice-NAME if it listens on $PORT.
  placement: Whole
  fixedCost: {{ toJson .fixedCost }}
  minShare: {{ .minShare }}
  parameters:
    image:
      type: image
      description: The image to run.
      required: true
      prefixes: {{ toJson .imagePrefixes }}
    command:
      type: stringList
      description: In place of the image's entrypoint.
      default: []
    args:
      type: stringList
      description: In place of the image's arguments.
      default: []
  workload:
    ports:
      - {name: http, port: 80, targetPort: {{ .port }}}
    template:
      spec:
        {{- with .runtimeClassName }}
        runtimeClassName: {{ quote . }}
        {{- end }}
        terminationGracePeriodSeconds: 10
        containers:
          - name: app
            image: $(SLEDGE_PARAM_IMAGE)
            imagePullPolicy: {{ .pullPolicy }}
            command: [$(SLEDGE_PARAM_COMMAND...)]
            args: [$(SLEDGE_PARAM_ARGS...)]
            env:
              - {name: PORT, value: {{ quote .port }}}
{{- end }}
{{- end }}
