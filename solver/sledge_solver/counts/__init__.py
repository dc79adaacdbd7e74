"""The problem in counts: how many of each kind of request lie on each kind of node.

Real batches have many classes and whole demands, which cuts describe badly, but few kinds of
either. So equal requests form a group, equal demands an item and equal nodes a pool (`network`).
Summed over a pool, the capacity constraints are a relaxation that gives a bound and prices
(`program`, or `lagrangian` when it is large). Whole demands are packed by column generation
(`patterns`). All of it only proposes: exact packing takes what fits (`disaggregation`).
"""
