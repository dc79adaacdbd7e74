"""The resources as typed models, and the pure decision made from them."""
