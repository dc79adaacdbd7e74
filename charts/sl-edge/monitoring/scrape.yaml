# Jobs for a Prometheus that runs in the cluster without the Prometheus Operator.
scrape_configs:
  - job_name: sl-edge
    authorization:
      credentials_file: /etc/sl-edge/token
    kubernetes_sd_configs:
      # Only the release's namespace: a tenant's pod can carry any label, and must not get the token.
      - role: pod
        namespaces: {names: [sl-edge-system]}
        selectors: [{role: pod, label: app.kubernetes.io/name=sl-edge}]
    relabel_configs:
      - {action: keep, source_labels: [__meta_kubernetes_pod_container_port_name], regex: metrics}
      - {source_labels: [__meta_kubernetes_namespace], target_label: namespace}
      - {source_labels: [__meta_kubernetes_pod_name], target_label: pod}

  # Tenants' pods get no token, and do not say whose their series are.
  - job_name: sl-edge-slices
    sample_limit: 1000
    kubernetes_sd_configs:
      - role: pod
        selectors: [{role: pod, label: sl-edge.io/slice}]
    relabel_configs:
      - {action: keep, source_labels: [__meta_kubernetes_pod_container_port_name], regex: metrics}
      - {source_labels: [__meta_kubernetes_namespace], target_label: namespace}
      - {source_labels: [__meta_kubernetes_pod_name], target_label: pod}
      - {source_labels: [__meta_kubernetes_namespace], target_label: tenant}
      - source_labels: [__meta_kubernetes_pod_annotation_sl_edge_io_claim]
        regex: '.*"sliceName": ?"([^"]+)".*'
        target_label: slice
    metric_relabel_configs:
      - {action: labeldrop, regex: exported_(tenant|slice)}
      - {action: keep, source_labels: [__name__], regex: sledge_transcode_.*}
