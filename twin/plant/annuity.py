"""Capital as a yearly cost."""

from typing import Any

import numpy_financial as npf


def annual_capital(capital: Any, rate: Any, years: int, salvage_fraction: Any) -> Any:
    """The even yearly payment that repays the capital less its salvage. Takes numbers or arrays."""
    return -npf.pmt(rate, years, capital, -salvage_fraction * capital)
