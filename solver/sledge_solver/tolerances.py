"""Every tolerance of the search, from the finest to the coarsest. All but `SLIP` are relative.

None of them decides whether a plan fits: placement and the check do that in exact decimals. They
make floats err on the harmless side, so that a bound is never too low and a fit is never ruled
out. Each is wider than the error that the ones above it cover.
"""

ROUNDING = 1e-14  # a few operations on floats
NEAR = 1e-13  # two floats this close may stand for the same decimal
SUMMING = 1e-12  # a sum of thousands of floats
PIVOT = 1e-11  # the smallest entry that our own simplex routines divide by
BOUND_ERROR = 1e-10  # a bound that HiGHS reports
CLEARLY = 1e-9  # no float error reaches this, and HiGHS drops coefficients below it
FEASIBILITY = 1e-6  # HiGHS lets a row or an integer miss by this much
RESERVE = 1e-5  # spare capacity that makes up for those misses
SLIP = 1e-4  # what many such misses add up to, in a row or a count
