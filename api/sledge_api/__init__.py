"""The resources as typed models, with their quantities, labels and metric names."""
