# evfc in production. docs/deployment.md says how to start it and what has been tested.

x-environment: &environment
  AIRFLOW__CORE__EXECUTOR: ${EVFC_EXECUTOR:-LocalExecutor}
  AIRFLOW__CORE__PARALLELISM: "8"
  AIRFLOW__CORE__LOAD_EXAMPLES: "False"
  AIRFLOW__CORE__DEFAULT_TIMEZONE: America/New_York
  AIRFLOW__CORE__AUTH_MANAGER: airflow.providers.fab.auth_manager.fab_auth_manager.FabAuthManager
  AIRFLOW__CORE__FERNET_KEY: ${AIRFLOW_FERNET_KEY:?set it in .env}
  AIRFLOW__CORE__EXECUTION_API_SERVER_URL: http://api-server:8080${AIRFLOW_PATH_PREFIX:-}/execution/
  AIRFLOW__DAG_PROCESSOR__DAG_BUNDLE_CONFIG_LIST: >-
    [{"name": "dags-folder", "classpath": "airflow.dag_processing.bundles.local.LocalDagBundle", "kwargs": {}},
    {"name": "evfc", "classpath": "evfc.airflow.bundle.EvfcDagBundle", "kwargs": {}}]
  AIRFLOW__API__BASE_URL: ${AIRFLOW_BASE_URL:-/}
  AIRFLOW__API__SECRET_KEY: ${AIRFLOW_API_SECRET_KEY:?set it in .env}
  AIRFLOW__API_AUTH__JWT_SECRET: ${AIRFLOW_JWT_SECRET:?set it in .env}
  AIRFLOW__DATABASE__SQL_ALCHEMY_CONN: postgresql+psycopg2://airflow:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/airflow
  AIRFLOW__CELERY__RESULT_BACKEND: db+postgresql+psycopg2://airflow:${POSTGRES_PASSWORD}@postgres:5432/airflow
  AIRFLOW__CELERY__BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
  AIRFLOW__SCHEDULER__ORPHANED_TASKS_CHECK_INTERVAL: "20"
  AIRFLOW__SCHEDULER__TASK_INSTANCE_HEARTBEAT_TIMEOUT: "120"
  # The containers reach each other directly, whatever proxy .env or Docker gives them.
  no_proxy: &no-proxy localhost,127.0.0.1,::1,api-server,${no_proxy:-},${NO_PROXY:-}
  NO_PROXY: *no-proxy
  EVFC_WAREHOUSE_QUEUE: warehouse
  EVFC_RESEARCH_QUEUE: research
  EVFC_RESEARCH_SLOTS: "2"
  EVFC_SNAPSHOTS: /var/lib/evfc/snapshots

x-airflow: &airflow
  build: .
  image: evfc:local
  user: "50000"
  init: true
  restart: unless-stopped
  depends_on:
    setup:
      condition: service_completed_successfully

# Everything with this home must run on one host: DuckDB and its lock are a local file.
x-with-home: &with-home
  <<: *airflow
  # Any number of sources may each name a token of their own.
  env_file: ${EVFC_ENV_FILE:-.env}
  environment: &home-environment
    <<: *environment
    # Only setup needs it.
    AIRFLOW_ADMIN_PASSWORD: ""
    EVFC_HOME: /var/lib/evfc/home
    EVFC_ALERTS__HEALTH_URL: http://api-server:8080/api/v2/monitor/health
    EVFC_WEBHOOK_SECRET: ${EVFC_WEBHOOK_SECRET:-}
    EVFC_MIS_USER: ${EVFC_MIS_USER:-}
    EVFC_MIS_PASSWORD: ${EVFC_MIS_PASSWORD:-}
    EVFC_EXPORT_TOKEN: ${EVFC_EXPORT_TOKEN:-}
  volumes:
    - home:/var/lib/evfc/home
    - snapshots:/var/lib/evfc/snapshots
    - logs:/opt/airflow/logs

x-checked: &checked
  interval: 30s
  timeout: 30s
  retries: 4
  start_period: 60s

x-worker-check: &worker-check
  <<: *checked
  test:
    - CMD-SHELL
    - celery --app airflow.providers.celery.executors.celery_executor.app inspect ping
      --timeout 10 --destination "celery@$$(hostname)"

services:
  postgres:
    image: postgres:15
    user: postgres
    restart: unless-stopped
    environment:
      POSTGRES_USER: airflow
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      <<: *checked
      interval: 5s
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, airflow]

  setup:
    <<: *with-home
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy
    environment:
      <<: *home-environment
      AIRFLOW_ADMIN_PASSWORD: ${AIRFLOW_ADMIN_PASSWORD:?set it in .env}
    # Each of these leaves what already exists as it is.
    command:
      - sh
      - -ec
      - |
        airflow db migrate
        airflow users create --username admin --role Admin --firstname evfc --lastname admin \
          --email admin@example.invalid --password "$$AIRFLOW_ADMIN_PASSWORD"
        evfc init

  api-server:
    <<: *with-home
    command: [airflow, api-server, --port, "8080", --proxy-headers]
    environment:
      <<: *home-environment
      # A proxy on the host arrives from the gateway of Docker's network, whose address varies.
      FORWARDED_ALLOW_IPS: ${FORWARDED_ALLOW_IPS:-127.0.0.1,10.0.0.0/8,172.16.0.0/12,192.168.0.0/16}
    ports:
      - 127.0.0.1:8080:8080
    healthcheck:
      <<: *checked
      test:
        - CMD
        - python
        - -c
        - import urllib.request as web; web.urlopen("http://localhost:8080/api/v2/monitor/health")

  # Logs are on a shared volume, so no component serves them.
  scheduler:
    <<: *with-home
    command: [airflow, scheduler, --skip-serve-logs]
    # Tasks fail without the API.
    depends_on:
      api-server:
        condition: service_healthy
    healthcheck:
      <<: *checked
      test: [CMD, airflow, jobs, check, --job-type, SchedulerJob, --local]

  # It has the home because it runs the failure callback of a task whose process was killed.
  dag-processor:
    <<: *with-home
    command: [airflow, dag-processor]
    healthcheck:
      <<: *checked
      test: [CMD, airflow, jobs, check, --job-type, DagProcessorJob, --local]

  redis:
    profiles: [celery]
    image: redis:7
    user: redis
    restart: unless-stopped
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD}
    command: [redis-server, --port, "6379", --requirepass, "${REDIS_PASSWORD}"]
    volumes:
      - redis:/data
    healthcheck:
      <<: *checked
      test: [CMD-SHELL, redis-cli -p 6379 ping | grep PONG]

  warehouse-worker:
    <<: *with-home
    profiles: [celery]
    command: [airflow, celery, worker, --queues, warehouse, --concurrency, "4", --skip-serve-logs]
    healthcheck: *worker-check

  research-worker:
    <<: *airflow
    profiles: [celery]
    environment: *environment
    command: [airflow, celery, worker, --queues, research, --concurrency, "1", --skip-serve-logs]
    volumes:
      - snapshots:/var/lib/evfc/snapshots
      - logs:/opt/airflow/logs
    deploy:
      replicas: 2
    healthcheck: *worker-check

volumes:
  postgres:
  redis:
  home:
  snapshots:
  logs:
