site_name: Sl-EDGE
site_dir: .local/site
use_directory_urls: false
strict: true
hooks: [hack/site.py]
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
markdown_extensions:
  - toc: {permalink: true}
  - pymdownx.superfences:
      custom_fences:
        - name: mermaid
          class: mermaid
          format: !!python/name:pymdownx.superfences.fence_code_format
nav:
  - Start: [index.md, concepts.md, status.md]
  - Tenants:
      [tenants.md, broadcaster.md, time.md, places.md, resizing.md, exposing.md, classes.md, apps.md, video.md, sources.md, cache.md,
       cli.md, troubleshooting.md]
  - Providers:
      [install.md, providers.md, queue.md, prices.md, node-daemon.md, radios.md, transmitting.md,
       5g.md, first-device.md, sims.md, gateway.md, calibration.md, usage.md]
  - Running it: [operations.md, monitoring.md, security.md, upgrades.md, CHANGELOG.md]
  - Reference: [reference/api.md, reference/values.md, reference/metrics.md, python.md]
  - How it works: [architecture.md, algorithms.md, performance.md]
  - Developers: [contributing.md, local-cluster.md]
