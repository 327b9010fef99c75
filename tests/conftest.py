import gc
import os
import signal

from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

# Tests run side by side, and BLAS threads that spin only take each other's cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# A shell's background job ignores Ctrl-C, which some tests send.
signal.signal(signal.SIGINT, signal.default_int_handler)

# A developer's own overrides must not steer the tests.
for name in list(os.environ):
    if name.startswith(("EVFC_", "AIRFLOW")) and name != "EVFC_TEST_DATA":
        del os.environ[name]


def pytest_collection_finish():
    # Going over the libraries' objects again and again costs a twelfth of the tests' time.
    gc.freeze()
    gc.set_threshold(100_000)
