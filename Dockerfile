FROM python:3.11-slim

WORKDIR /src
COPY pyproject.toml constraints.txt README.md ./
COPY evfc evfc
COPY sql sql
COPY dags dags
COPY plugins plugins
RUN pip install --no-cache-dir --constraint constraints.txt '.[production]'

# A new volume takes its owner from the folder that it covers.
RUN useradd --uid 50000 --create-home evfc \
    && mkdir -p /opt/airflow/dags /opt/airflow/logs /var/lib/evfc/home /var/lib/evfc/snapshots \
    && chown -R evfc /opt/airflow /var/lib/evfc

USER 50000
WORKDIR /opt/airflow
ENV AIRFLOW_HOME=/opt/airflow
CMD ["airflow", "version"]
