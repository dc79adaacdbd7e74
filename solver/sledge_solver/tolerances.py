"""Every tolerance of the solver and the scheduler. They are relative unless marked absolute.

Those of the search never decide whether a plan fits: placement and the check do that in exact
decimals. They make floats err on the harmless side, so that a bound is never too low and a fit is
never ruled out.
"""

from decimal import Decimal
from fractions import Fraction

# The errors of floats, from the finest up. Each is wider than what the ones above it cover.
ROUNDING = 1e-14  # a few operations on floats
NEAR = 1e-13  # two floats this close may stand for the same decimal
SUMMING = 1e-12  # a sum of thousands of floats
BOUND_ERROR = 1e-10  # a bound that HiGHS reports
CLEARLY = 1e-9  # no float error reaches this, and HiGHS drops coefficients below it
FEASIBILITY = 1e-6  # HiGHS lets a row or an integer miss by this much
RESERVE = 1e-5  # spare capacity that makes up for those misses
SLIP = 1e-4  # absolute: what many such misses add up to, in a row or a count
LARGEST_COEFFICIENT = 10**6  # for HiGHS, so that a miss times a coefficient stays within one

# The simplex routines in floats, whose rows are scaled to one.
RATIO_TIE = 1e-16  # added to each slack, so that the largest pivot wins a tie
PERTURBATION = 1e-15  # added to a load, since ties could make the method cycle
PIVOT = 1e-11  # the smallest entry that they divide by

# Where more precision would cost more time than it gains.
CUT_DEPTH = 1e-5  # a fractional admission is cut off if it overfills a zone by this much
CUT_DEPTH_OF_LARGE_BATCH = 1e-4  # every cut is a dense row, so only deeper ones pay
FIRST_CUT_DEPTH = 2e-3  # of a large batch, until it has a first plan
PLAN_PRECISION = 1e-3  # of the relaxation's solution that packing follows
REPLAN_PRECISION = 3e-3  # of the same for the classes that are left, after each one
STEP_GAP = 1e-3  # of the small program that refills a few nodes
LAST_SOFTNESS = 4e-3  # the difference in price that still sways a choice when prices in time settle
EQUAL_PRICES = 0.03  # shares whose prices are this close cost the same

# The scheduler's forecasts, prices and messages.
WINNING_VALUE_PRECISION = 1e-3  # bisection ends once its bounds are this close
HINDSIGHT_CUT_DEPTH = 1e-3  # a moment is cut off if it overfills a zone by this much
HINDSIGHT_PROGRESS = 5e-4  # a round of cuts that lowers the bound by less is the last
HINDSIGHT_DIGITS = 10  # kept of that bound, which is first raised by CLEARLY to pay for it
NEGLIGIBLE_WEIGHT = 1e-3  # a good is free unless all of it weighs more than this part of its zone
NEGLIGIBLE_REQUESTS = 0.01  # absolute: recent requests that have faded to this are forgotten
STEADY_DIGITS = 12  # of a figure in a refusal; those beyond are noise

# Absolute limits, which keep zero out of divisors and infinity out of products. No real figure
# comes near them. The less extreme ones leave range for the arithmetic that follows.
TINY, HUGE = 1e-300, 1e300
SMALL, LARGE = 1e-100, 1e100
LEAST_SLACK = 1e-290  # in a ratio test
LEAST_PRICE = 1e-200  # of an arc
LEAST_REACH = 1e-30  # of a zone's relaxation along one axis

# Coverage on the sphere.
PRECISION_METERS = 0.001  # a shorter stretch of a rim counts as none
CHORD_ROUNDING = 1e-13  # absolute: of a squared chord on the unit sphere

# Exact arithmetic.
CURVE_GRAIN = Decimal("1e-60")  # absolute: where a cost with endless digits is cut off
SPARE = Fraction(1, 10**12)  # asked for on top of a demand, to pay for rounding its sizes down
SPARE_WEIGHT = Fraction(1, 10**40)  # of that spare in the objective, beside the demand itself

# The check's own, so that tuning the search cannot loosen it.
CHECK_OVERSHOOT = Decimal("1e-15")  # a demand's last share is rounded up to a float
CHECK_VALUE = 1e-14  # between a plan's value and the sum of its requests' values
CHECK_MARGIN = 1e-9  # a node that floats find closer than this to full is worked out in decimals
