"""Development tools: the local cluster, images, the demo and generated files."""
