# The first start takes three steps: see docs/service/deployment.md.
name: xtalike

x-xtalike: &xtalike
  build: .
  init: true
  # Further XTALIKE_ settings go in .env, beside the passwords.
  env_file: .env
  environment:
    XTALIKE_DATABASE_URL: postgresql://xtalike:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/xtalike
    XTALIKE_BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0

x-running: &running
  restart: unless-stopped
  stop_grace_period: 60s
  depends_on:
    migration:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

services:
  api:
    <<: [*xtalike, *running]
    ports:
      - ${API_ADDRESS:-127.0.0.1:8000}:8000

  worker:
    <<: [*xtalike, *running]
    command: [worker]
    volumes:
      - cache:/data
    # A worker serves no HTTP. It exits if one of its lanes does, and is then restarted.
    healthcheck:
      disable: true

  migration:
    <<: *xtalike
    command: [migrate]
    healthcheck:
      disable: true
    depends_on:
      postgres:
        condition: service_healthy

  postgres:
    image: postgres:17
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: xtalike
      POSTGRES_DB: xtalike
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, which the image's temporary first-run server does not listen on.
      test: [CMD, pg_isready, --host, 127.0.0.1, --port, "5432", --username, xtalike]
      interval: 2s
      retries: 60

  # It holds nothing that needs keeping.
  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --port, "6379", --save, "", --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    healthcheck:
      test: [CMD, redis-cli, -e, -p, "6379", ping]
      interval: 2s
      retries: 60

volumes:
  database:
  cache:
