"""From a set of admitted requests to their shares on nodes, in exact arithmetic.

A share passes through one layer for each rule that it must keep. `Assignment` admits a request in
all its zones and within its budgets. `Packing` chooses its places in one zone, with the help of
`ZoneState`, which finds free capacity fast. `Bin` knows the sizes that one place allows, and
`NodeState` subtracts the cost.
"""
