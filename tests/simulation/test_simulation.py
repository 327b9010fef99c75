"""A short seed of the soak, and proof that its audit can fail."""

import pytest

from tests.simulation.simulation import simulation_in


@pytest.mark.slow
def test_a_fortnight_of_overlapping_faults_and_kills(tmp_path):
    with simulation_in(tmp_path, seed=4, days=14, kills=20, days_between_faults=8) as simulation:
        simulation.run()
    figures = simulation.figures()
    for name in ("tasks that failed", "days missed", "hours missed", "days recomputed"):
        assert figures[name] > 0, name

    audit, outside, last = simulation.audit, simulation.outside, simulation.days[-1]
    (simulation.root / "raw" / "pile").write_bytes(bytes(2**23))
    with pytest.raises(AssertionError, match="The files grew"):
        audit.after(last, True, "All is well.")
    report = simulation.root / f"reports/main/reconciliation/{simulation.days[1]}.json"
    report.write_text(report.read_text().replace('"balancing": ', '"balancing": 1, "was": '))
    with pytest.raises(AssertionError, match="should be"):
        audit.after(last, True, "All is well.")
    outside.alerts.clear()
    with pytest.raises(AssertionError, match="All is well, but no alert names"):
        audit.after(last, True, "All is well.")
    with pytest.raises(AssertionError, match="No alert names"):
        audit.after(last, True, "PROBLEM")
