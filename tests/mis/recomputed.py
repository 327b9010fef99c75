"""NYISO's settlement of one hour on real-time intervals, second by second. Nothing calls evfc."""

from datetime import timedelta

from tests.support.oracle import cents

LINES = ("da_revenue", "balancing", "movement", "performance_charge", "payout", "net")


def each_second(hour, spans, otherwise=None):
    """From (start, end, value) spans."""
    values = [otherwise] * 3600
    for start, end, value in spans:
        first, last = (min(max((t - hour) // timedelta(seconds=1), 0), 3600) for t in (start, end))
        values[first:last] = [value] * (last - first)
    return values


def settle_hour(award, da_price, capacity, schedule, price, movement_price, ratio=8):
    """The last three before `ratio` have a value for each second. The result is in LINES' order."""
    s, q, m = (sum(values) / 3600 for values in (schedule, price, movement_price))
    kept = min(1, capacity / s) if s else 1
    da_revenue = cents(da_price * award)
    balancing = cents(sum(p * (mw - award) for p, mw in zip(price, schedule, strict=True)) / 3600)
    movement = cents(ratio * m * s * kept)
    charge = cents(1.1 * (1 - kept) * (max(s - award, 0) * q + min(s, award) * max(da_price, q)))
    gross = da_revenue + balancing + movement - charge
    payout = cents(0.8 * float(gross))
    return da_revenue, balancing, movement, charge, payout, gross - payout
