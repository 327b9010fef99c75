"""What would these chargers have earned in their last four weeks, and can a simple rule do better?

    python examples/export_to_chart.py EXPORT

It downloads NYISO's prices, keeps its home in a temporary folder and writes revenue.html.
"""

import sys
import tempfile

import pandas as pd
import plotly.express as px

import evfc


def cautious(scenarios: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Sells what the fleet has in four scenarios of five, at real time's usual price or more."""
    by_hour = scenarios.groupby("hour")
    return by_hour["capacity_mw"].quantile(0.2), by_hour["rt_price"].median()


if len(sys.argv) != 2:
    sys.exit(__doc__)

with tempfile.TemporaryDirectory() as folder:
    # Without the market's step and minimum, a fleet that is too small to bid alone shows its worth.
    home = evfc.connect(folder, create=True, step_mw=0, min_mw=0)
    print(home.load_sessions(sys.argv[1]))
    days = home.query("SELECT DISTINCT plug_in::DATE AS day FROM sessions")["day"]
    # Cars of the last days may still have been plugged in when the export was made.
    last = days.max() - pd.Timedelta(days=3)
    print(home.fetch_prices(max(days.min(), last - pd.Timedelta(days=130)), last))
    result = home.backtest(last - pd.Timedelta(days=27), last, ["forecast", "spot", cautious])

print(result)
so_far = result.days.assign(revenue=result.days.groupby("strategy")["revenue"].cumsum())
chart = px.line(
    so_far,
    x="day",
    y="revenue",
    color="strategy",
    line_dash="strategy",
    labels={"day": "Delivery day", "revenue": "Revenue so far ($)", "strategy": "Strategy"},
    title="Regulation revenue, before the drivers' payout",
    template="plotly_white",
)
chart.write_html("revenue.html")
print("Wrote revenue.html.")
