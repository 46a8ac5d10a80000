# See docs/deploying.md. The three secrets have no defaults: put them in .env, beside this file.
name: preyfield

x-preyfield: &preyfield
  build: .
  init: true
  restart: unless-stopped
  environment:
    DATABASE_URL: postgres://preyfield:${DATABASE_PASSWORD:?set it in .env}@database/preyfield
    BROKER_URL: redis://:${BROKER_PASSWORD:?set it in .env}@broker:6379/0
    PREYFIELD_SECRET_KEY: ${PREYFIELD_SECRET_KEY:?set it in .env}
    PREYFIELD_URL: ${PREYFIELD_URL:-}
    PREYFIELD_HOSTS: ${PREYFIELD_HOSTS:-}
    PREYFIELD_FIT_MINUTES: ${PREYFIELD_FIT_MINUTES:-}
    PREYFIELD_FIT_MEMORY_MB: ${PREYFIELD_FIT_MEMORY_MB:-}
    PREYFIELD_API_RATE: ${PREYFIELD_API_RATE:-}
    PREYFIELD_LOG_LEVEL: ${PREYFIELD_LOG_LEVEL:-}
    PREYFIELD_WORMS_URL: ${PREYFIELD_WORMS_URL:-}
  depends_on:
    database:
      condition: service_healthy
    broker:
      condition: service_healthy

services:
  database:
    image: postgis/postgis:15-3.5
    user: postgres
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: preyfield
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?set it in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, which the server doesn't open until its first set-up is over.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=preyfield]
      interval: 5s
      retries: 24

  broker:
    image: redis:7
    user: redis
    restart: unless-stopped
    # It keeps nothing: a lost message is sent again from the database.
    command: [redis-server, --save, "", --requirepass, "${BROKER_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${BROKER_PASSWORD:?set it in .env}
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s
      retries: 12

  web:
    <<: *preyfield
    command: [web, --host, 0.0.0.0]
    ports:
      - 127.0.0.1:8000:8000
    volumes:
      - files:/home/preyfield
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/health/', timeout=10)"]
      interval: 30s
      timeout: 15s
      start_period: 120s

  worker:
    <<: *preyfield
    command: [worker]
    healthcheck:
      test: [CMD, preyfield, health, --here]
      interval: 60s
      timeout: 50s
      start_period: 120s

volumes:
  database:
  files:
