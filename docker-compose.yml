# Replicas of the service behind nginx, on one PostgreSQL. See docs/operations.md.
services:
  tankplan:
    build: .
    # Not by --scale, which the next `up` would forget.
    deploy:
      replicas: ${REPLICAS:-1}
    init: true
    restart: unless-stopped
    stop_grace_period: 1m
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    volumes:
      # What `tankplan maps add` prepares. The replicas share it.
      - maps:/maps
    depends_on:
      postgres:
        condition: service_healthy
    # Other TANKPLAN_* settings go here too.
    environment:
      TANKPLAN_DATABASE_URL: postgresql://tankplan@postgres/tankplan
      # Outside the URL, the password needs no escaping.
      PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
      TANKPLAN_ADMIN_KEY: ${TANKPLAN_ADMIN_KEY:?Set TANKPLAN_ADMIN_KEY in .env}
      TANKPLAN_CORS_ORIGINS: ${TANKPLAN_CORS_ORIGINS:-}
      TANKPLAN_OSRM_URL: ${TANKPLAN_OSRM_URL:-}
      TANKPLAN_WEATHER_URL: ${TANKPLAN_WEATHER_URL:-}

  # With --profile poll: keeps importing POLL_SOURCES. Copy this service for a source at another interval.
  poll:
    build: .
    profiles: [poll]
    command: import --quiet --every ${POLL_MINUTES:-5} ${POLL_SOURCES:-france-status}
    init: true
    restart: unless-stopped
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    healthcheck:
      # The image's own asks a server, and this is none.
      disable: true
    depends_on:
      postgres:
        condition: service_healthy
    environment:
      TANKPLAN_DATABASE_URL: postgresql://tankplan@postgres/tankplan
      PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
      TANKPLAN_IMPORT_TOKEN: ${TANKPLAN_IMPORT_TOKEN:-}

  postgres:
    image: postgres:16
    restart: unless-stopped
    environment:
      POSTGRES_USER: tankplan
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    healthcheck:
      # Over TCP, because the server that sets up a new volume listens on its socket alone.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=tankplan]
      interval: 2s
      retries: 30
    volumes:
      - postgres:/var/lib/postgresql/data

  proxy:
    image: nginx:1.28-alpine
    restart: unless-stopped
    depends_on:
      tankplan:
        condition: service_healthy
    ports:
      # Plain HTTP, so loopback unless you say otherwise.
      - ${PUBLISH_AT:-127.0.0.1:8000}:8080
    volumes:
      - ./deploy/nginx.conf:/etc/nginx/conf.d/default.conf:ro

  # With --profile osrm and TANKPLAN_OSRM_URL=http://osrm:5000. docs/maps.md prepares the map.
  osrm:
    image: ${OSRM_IMAGE:-osrm/osrm-backend:v5.25.0}
    profiles: [osrm]
    restart: unless-stopped
    command: [osrm-routed, --algorithm, ch, --verbosity, WARNING, /data/map.osrm]
    environment:
      # Its request log would hold positions.
      DISABLE_ACCESS_LOGGING: "1"
    volumes:
      - ${OSRM_DATA:-./osrm}:/data

volumes:
  maps:
  postgres:
