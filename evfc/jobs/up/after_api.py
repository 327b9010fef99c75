"""Becomes an Airflow component once the API server answers.

A scheduler that is up first starts tasks at once, and they fail for want of the API.
"""

import os
import sys
import time
from contextlib import closing
from http.client import HTTPConnection, HTTPException


def _is_answering() -> bool:
    address = os.environ["AIRFLOW__API__HOST"], int(os.environ["AIRFLOW__API__PORT"])
    try:
        with closing(HTTPConnection(*address, timeout=10)) as connection:
            connection.request("GET", "/api/v2/version")
            connection.getresponse()
    except (OSError, HTTPException):
        return False
    return True


if __name__ == "__main__":
    while not _is_answering():
        time.sleep(0.5)
    os.execv(sys.executable, [sys.executable, "-m", "airflow", *sys.argv[1:]])
