# Set POSTGRES_PASSWORD, in the environment or in .env, then: docker compose up
x-cutwatch: &cutwatch
  build: .
  init: true
  restart: unless-stopped
  logging:
    driver: local  # It rotates; the default one grows without limit.
  environment:
    CUTWATCH_DATA_DIR: /data
    CUTWATCH_DATABASE_URL: postgresql://cutwatch@database:5432/cutwatch
    # Apart from the URL, so that it may hold any character.
    PGPASSWORD: ${POSTGRES_PASSWORD:?Choose a password for the database}
    CUTWATCH_ADMIN_PASSWORD: ${CUTWATCH_ADMIN_PASSWORD:-}
    CUTWATCH_SECRET_KEY: ${CUTWATCH_SECRET_KEY:-}
    CUTWATCH_PUBLIC_URL: ${CUTWATCH_PUBLIC_URL:-}
    CUTWATCH_ALLOWED_HOSTS: ${CUTWATCH_ALLOWED_HOSTS:-}
    CUTWATCH_TRUSTED_PROXIES: ${CUTWATCH_TRUSTED_PROXIES:-}
    CUTWATCH_SESSION_HOURS: ${CUTWATCH_SESSION_HOURS:-}
    CUTWATCH_SESSION_IDLE_MINUTES: ${CUTWATCH_SESSION_IDLE_MINUTES:-}
    CUTWATCH_LOG_FORMAT: ${CUTWATCH_LOG_FORMAT:-}
    CUTWATCH_LOG_LEVEL: ${CUTWATCH_LOG_LEVEL:-}
    CUTWATCH_NODE_BUDGET: ${CUTWATCH_NODE_BUDGET:-}
    CUTWATCH_MAX_UPLOAD_MB: ${CUTWATCH_MAX_UPLOAD_MB:-}
    CUTWATCH_MAX_BODY_MB: ${CUTWATCH_MAX_BODY_MB:-}
    CUTWATCH_OIDC_ISSUER: ${CUTWATCH_OIDC_ISSUER:-}
    CUTWATCH_OIDC_CLIENT_ID: ${CUTWATCH_OIDC_CLIENT_ID:-}
    CUTWATCH_OIDC_CLIENT_SECRET: ${CUTWATCH_OIDC_CLIENT_SECRET:-}
    CUTWATCH_OIDC_SCOPES: ${CUTWATCH_OIDC_SCOPES:-}
    CUTWATCH_OIDC_USERNAME_CLAIM: ${CUTWATCH_OIDC_USERNAME_CLAIM:-}
    CUTWATCH_OIDC_ROLES_CLAIM: ${CUTWATCH_OIDC_ROLES_CLAIM:-}
    CUTWATCH_OIDC_ROLES: ${CUTWATCH_OIDC_ROLES:-}
    CUTWATCH_OIDC_TOKEN_DAYS: ${CUTWATCH_OIDC_TOKEN_DAYS:-}
    CUTWATCH_SMTP_HOST: ${CUTWATCH_SMTP_HOST:-}
    CUTWATCH_SMTP_PORT: ${CUTWATCH_SMTP_PORT:-}
    CUTWATCH_SMTP_SECURITY: ${CUTWATCH_SMTP_SECURITY:-}
    CUTWATCH_SMTP_USERNAME: ${CUTWATCH_SMTP_USERNAME:-}
    CUTWATCH_SMTP_PASSWORD: ${CUTWATCH_SMTP_PASSWORD:-}
    CUTWATCH_SMTP_FROM: ${CUTWATCH_SMTP_FROM:-}
  volumes:
    - data:/data  # Holds the secret key, which the web server and the workers share.
  depends_on:
    database:
      condition: service_healthy

services:
  database:
    image: postgres:18
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: cutwatch
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Choose a password for the database}
    volumes:
      - database:/var/lib/postgresql
    healthcheck:
      # Over TCP: while the image creates the database, a passing server answers on the socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --port=5432, --username=cutwatch]
      interval: 5s
      start_period: 60s

  web:
    <<: *cutwatch
    command: [cutwatch, serve, --no-worker, --host=0.0.0.0, --port=8000]
    ports:
      - 127.0.0.1:8000:8000
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request; urllib.request.urlopen("http://127.0.0.1:8000/readyz", timeout=5)
      interval: 10s
      start_period: 60s

  worker:
    <<: *cutwatch
    command: [cutwatch, worker, --health-file=/tmp/worker-health]
    healthcheck:
      test: [CMD, sh, -c, find /tmp/worker-health -mmin -1 | grep -q .]
      interval: 10s
      start_period: 60s

volumes:
  data:
  database:
