"""The time value of money. Capital is spent in year 0; savings and salvage come at the ends of years."""

import math

import numpy as np
import numpy_financial as npf

from twin.plant.annuity import annual_capital
from twin.records import Record


class Appraisal(Record):
    """IRR and paybacks are None where the capital does not come back; the discounted one, within the lifetime."""

    capital: float
    annual_worth: float
    npv: float
    irr: float | None
    simple_payback_years: float | None
    discounted_payback_years: float | None
    cash_flow: tuple[float, ...]


def appraise(capital: float, yearly: float, rate: float, years: int, salvage_fraction: float = 0.0) -> Appraisal:
    flows = np.array([-capital, *[yearly] * years])
    flows[-1] += salvage_fraction * capital
    discounted = (flows / (1 + rate) ** np.arange(years + 1)).cumsum()
    irr = float(npf.irr(flows.round(6))) if capital > 0 else math.nan
    paid_back = None
    if capital > 0 and discounted[-1] >= 0:
        year = int(np.argmax(discounted >= 0))
        paid_back = year - discounted[year] / (discounted[year] - discounted[year - 1])
    return Appraisal(
        capital=capital,
        annual_worth=yearly - annual_capital(capital, rate, years, salvage_fraction),
        npv=npf.npv(rate, flows),
        irr=None if math.isnan(irr) else irr,
        simple_payback_years=capital / yearly if yearly > 1e-6 else None,
        discounted_payback_years=paid_back,
        cash_flow=flows.tolist(),
    )
