"""The processes that make up a local cluster. They import only the standard library."""
