{{- $class := dict "root" $ "name" "app" }}
{{- with .Values.classes.app }}
{{- if .enabled }}
{{- if not .imagePrefixes }}
{{- fail "classes.app.imagePrefixes: list the registries or repositories that tenants' images may come from" }}
{{- end }}
{{ include "sl-edge.classHead" $class }}
spec:
  type: compute
  description: The tenant's own image, served at http://slice-NAME.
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
    user:
      type: userId
      description: The number of the user to run as. By default the image's own, which must be a number other than 0.
    group:
      type: userId
      description: The number of the group to run as. By default the user's own in the image.
    port:
      type: port
      description: The port that the program listens on. It finds it in $PORT too.
      default: {{ .port }}
    probe:
      type: probe
      description: When it is ready. With port, once that takes connections; with a path such as /healthz, once that answers; with none, once it runs.
      default: port
    env:
      type: variables
      description: Variables by name. Each is text, a secretKeyRef or a configMapKeyRef.
      default: {}
    envFromSecrets:
      type: nameList
      description: Secrets whose keys all become variables.
      default: []
    envFromConfigMaps:
      type: nameList
      description: ConfigMaps whose keys all become variables.
      default: []
    secretFiles:
      type: mounts
      description: By a Secret's name, the folder in which its keys appear. By NAME/KEY, one file.
      default: {}
    configMapFiles:
      type: mounts
      description: By a ConfigMap's name, the folder in which its keys appear. By NAME/KEY, one file.
      default: {}
    volumes:
      type: mounts
      description: By a PersistentVolumeClaim's name, the folder at which it is mounted.
      default: {}
  workload:
    ports:
      - {name: http, port: 80, targetPort: http}
    template:
      spec:
        {{- with .runtimeClassName }}
        runtimeClassName: {{ quote . }}
        {{- end }}
        terminationGracePeriodSeconds: 10
        securityContext:
          runAsUser: $(SLEDGE_PARAM_USER)
          runAsGroup: $(SLEDGE_PARAM_GROUP)
          # Any user can write a volume through this group. Where the cluster assigns one, the
          # operator leaves it out.
          fsGroup: 65532
          # Some runtimes keep ports such as 80 for root. This holds in the pod's network alone.
          sysctls:
            - {name: net.ipv4.ip_unprivileged_port_start, value: "0"}
        containers:
          - name: app
            image: $(SLEDGE_PARAM_IMAGE)
            imagePullPolicy: {{ .pullPolicy }}
            command: [$(SLEDGE_PARAM_COMMAND...)]
            args: [$(SLEDGE_PARAM_ARGS...)]
            ports:
              - {name: http, containerPort: $(SLEDGE_PARAM_PORT)}
            readinessProbe:
              httpGet: {path: $(SLEDGE_PARAM_PROBE), port: http}
              periodSeconds: 3
              timeoutSeconds: 3
            env:
              - {name: PORT, value: $(SLEDGE_PARAM_PORT)}
              - name: $(SLEDGE_PARAM_ENV...)
            envFrom:
              - configMapRef: {name: $(SLEDGE_PARAM_ENV_FROM_CONFIG_MAPS...)}
              - secretRef: {name: $(SLEDGE_PARAM_ENV_FROM_SECRETS...)}
            volumeMounts:
              - {name: claim, mountPath: $(SLEDGE_PARAM_VOLUMES...)}
              - {name: config, mountPath: $(SLEDGE_PARAM_CONFIG_MAP_FILES...), readOnly: true}
              - {name: secret, mountPath: $(SLEDGE_PARAM_SECRET_FILES...), readOnly: true}
        volumes:
          - {name: claim, persistentVolumeClaim: {claimName: $(SLEDGE_PARAM_VOLUMES...)}}
          - {name: config, configMap: {name: $(SLEDGE_PARAM_CONFIG_MAP_FILES...)}}
          - {name: secret, secret: {secretName: $(SLEDGE_PARAM_SECRET_FILES...)}}
{{- end }}
{{- end }}
