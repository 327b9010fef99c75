"""The model worked out the slow, obvious way. Nothing here calls evfc."""

import math
from datetime import UTC, datetime, time, timedelta
from decimal import ROUND_HALF_UP, Decimal
from zoneinfo import ZoneInfo

import numpy as np
from scipy import optimize, sparse

NEW_YORK = ZoneInfo("America/New_York")
HOUR = timedelta(hours=1)
SLOT = timedelta(minutes=5)


def hours_of(day):
    start, end = (
        datetime.combine(day + timedelta(days=n), time(), NEW_YORK).astimezone(UTC) for n in (0, 1)
    )
    return [start + n * HOUR for n in range((end - start) // HOUR)]


def capacity(sessions, hour, charger_kw=7.2, discharge_kw=0.0, battery_kwh=60.0, margin_minutes=30):
    """MW by direction for one hour, from (plug_in, unplug, kWh) sessions, slot by slot."""
    totals = np.zeros((12, 3))
    for plug_in, unplug, energy in sessions:
        flexible_until = unplug - timedelta(minutes=margin_minutes)
        if plug_in >= hour + HOUR or flexible_until <= max(hour, plug_in) or energy == 0:
            continue
        baseline = energy / ((flexible_until - plug_in) / HOUR)
        if baseline >= charger_kw:
            continue
        swing = battery_kwh / 2 if discharge_kw > 0 else energy
        up, down = baseline + min(discharge_kw, swing), min(charger_kw - baseline, swing)
        for slot in range(12):
            if plug_in <= hour + slot * SLOT and hour + (slot + 1) * SLOT <= flexible_until:
                totals[slot] += (min(up, down), up, down)
    return dict(zip(("both", "up", "down"), totals.min(axis=0) / 1000, strict=True))


def cvar(revenue, alpha):
    """Rockafellar and Uryasev's formula, tried at every outcome."""
    revenue = np.asarray(revenue)
    return max(eta - np.maximum(eta - revenue, 0).mean() / (1 - alpha) for eta in revenue)


def revenue_terms(da, rt, mw, contract, payout, share):
    """Scenario k nets base[k] + gain[k] @ bid."""
    theta = contract == "adjustable"
    base, gain = theta * (rt * mw).sum(axis=1), da - theta * rt
    if payout == "revenue":
        return (1 - share) * base, (1 - share) * gain
    return base - share * (da.mean(axis=0) * mw).sum(axis=1), gain


def written_out(da, rt, mw, *, contract, payout, alpha, beta, gamma, share=0.8, cap_quantile=0.5):
    """The paper's problem (7), or (10) for a fixed contract, with every variable and row.

    Maximise constant + objective @ x subject to matrix @ x <= limits, where x is the bids, eta,
    phi and, for (10), zeta and psi.
    """
    count, products = mw.shape
    base, gain = revenue_terms(da, rt, mw, contract, payout, share)
    objective = np.r_[
        (1 - beta) * gain.mean(axis=0), beta, np.full(count, -beta / (count * (1 - alpha)))
    ]
    tail_rows = [sparse.csr_matrix(-gain), np.ones((count, 1)), -sparse.eye(count)]
    if contract == "adjustable":
        matrix, limits = sparse.hstack(tail_rows), base
        most = np.sort(mw, axis=0)[math.ceil(round(cap_quantile * count, 9)) - 1]
    else:
        each = sparse.kron(np.ones((count, 1)), sparse.eye(products))
        risk = sparse.diags(1 - np.broadcast_to(gamma, products))
        matrix = sparse.bmat(
            [
                [*tail_rows, None, None],
                [None, None, None, -risk, each.T / count],
                [each, None, None, each, -sparse.eye(count * products)],
            ]
        )
        limits = np.r_[base, np.zeros(products), mw.ravel()]
        objective = np.r_[objective, np.zeros(products + count * products)]
        most = np.full(products, np.inf)
    lower, upper = np.zeros(len(objective)), np.full(len(objective), np.inf)
    lower[products], upper[:products] = -np.inf, most
    return {
        "constant": (1 - beta) * base.mean(),
        "objective": objective,
        "matrix": matrix.tocsr(),
        "limits": limits,
        "lower": lower,
        "upper": upper,
    }


def on_highs(problem):
    """The optimum and the variables."""
    result = optimize.linprog(
        -problem["objective"],
        problem["matrix"],
        problem["limits"],
        bounds=np.c_[problem["lower"], problem["upper"]],
    )
    assert result.status == 0, result.message
    return problem["constant"] - result.fun, result.x


def cents(amount):
    return Decimal(f"{amount:.6f}").quantize(Decimal("0.01"), ROUND_HALF_UP)


def settle_hour(award, da, rt, mw, *, contract="adjustable", share=0.8, capacity_price=None):
    """Day-ahead revenue, balancing, payout and net, in cents."""
    da_revenue = cents(da * award)
    balancing = cents(rt * (mw - award) if contract == "adjustable" else 0)
    shared = float(da_revenue + balancing) if capacity_price is None else capacity_price * mw
    payout = cents(share * shared)
    return da_revenue, balancing, payout, da_revenue + balancing - payout


def nyiso_gross(award, schedule, mw, da, rt, movement_price, ratio=8.0):
    """Day-ahead revenue, balancing, movement and the performance charge, unrounded."""
    index = min(1, mw / schedule) if schedule else 1
    at_stake = max(schedule - award, 0) * rt + min(schedule, award) * max(da, rt)
    movement = ratio * movement_price * schedule * index
    return da * award, rt * (schedule - award), movement, 1.1 * (1 - index) * at_stake


def settle_nyiso_hour(*figures, ratio=8.0, share=0.8):
    """Those four lines, the payout and the net, in cents."""
    da_revenue, balancing, movement, charge = map(cents, nyiso_gross(*figures, ratio))
    gross = da_revenue + balancing + movement - charge
    payout = cents(share * float(gross))
    return da_revenue, balancing, movement, charge, payout, gross - payout
