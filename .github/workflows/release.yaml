# A tag vX.Y.Z publishes the wheel, the chart and the images, all as version X.Y.Z.
# The repository's settings give the variable REGISTRY (HOST/PATH) and the secrets
# REGISTRY_USER and REGISTRY_PASSWORD.
name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  check:
    uses: ./.github/workflows/ci.yaml

  publish:
    needs: check
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    permissions:
      contents: write
    env:
      REGISTRY: ${{ vars.REGISTRY }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/cache/restore@v4
        with:
          path: ~/.cache/sl-edge/programs
          key: programs-${{ hashFiles('hack/programs/**', 'hack/tools.py') }}
      - run: make dist ARGS="--tag $GITHUB_REF_NAME"
      - uses: docker/setup-qemu-action@v3
      - uses: docker/setup-buildx-action@v3
      - run: echo "$PASSWORD" | docker login "${REGISTRY%%/*}" --username "$LOGIN" --password-stdin
        env:
          LOGIN: ${{ secrets.REGISTRY_USER }}
          PASSWORD: ${{ secrets.REGISTRY_PASSWORD }}
      - run: make multiarch
      - run: gh release create "$GITHUB_REF_NAME" dist/* --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
