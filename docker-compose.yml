# Neo4j and the API. Run `sh docker/setup` first, which puts two secrets in .env: see docs/docker.md.
name: trusthop

services:
  neo4j:
    image: neo4j:5.26.30-community
    environment:
      # Only the first start takes this password. The database then keeps it.
      NEO4J_AUTH: "neo4j/${NEO4J_PASSWORD:?run sh docker/setup, or set it in .env}"
      # Together with the API, these fit a virtual machine of 2 GiB.
      NEO4J_server_memory_heap_max__size: "${TRUSTHOP_HEAP_MB:-1024}m"
      NEO4J_server_memory_pagecache_size: "${TRUSTHOP_PAGE_CACHE_MB:-256}m"
      NEO4J_server_bolt_advertised__address: ":${TRUSTHOP_BOLT_PORT:-7687}"
      NEO4J_server_bolt_connection__keep__alive: 15s
      NEO4J_db_tx__log_rotation_retention__policy: keep_none
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
      NEO4J_browser_post__connect__cmd: "config autoComplete: false; config allowUserStats: false; config allowCrashReports: false"
    ports:
      - "127.0.0.1:${TRUSTHOP_BROWSER_PORT:-7474}:7474"
      - "127.0.0.1:${TRUSTHOP_BOLT_PORT:-7687}:7687"
    volumes:
      - neo4j:/data
      - logs:/logs
    healthcheck:
      # A wrong password passes this check, and the API's log then names it.
      test: ["CMD", "wget", "--no-proxy", "--quiet", "--output-document=/dev/null", "http://127.0.0.1:7474/"]
      interval: 5s
      timeout: 15s
      retries: 12
      start_period: 15m
    stop_grace_period: 2m
    restart: unless-stopped

  api:
    build: .
    init: true
    depends_on:
      neo4j:
        condition: service_healthy
    environment:
      NEO4J_URI: bolt://neo4j:7687
      NEO4J_PASSWORD: "${NEO4J_PASSWORD:?run sh docker/setup, or set it in .env}"
      TRUSTHOP_API_KEY: "${TRUSTHOP_API_KEY:?run sh docker/setup, or set it in .env}"
      TRUSTHOP_ADMIN_KEY: "${TRUSTHOP_ADMIN_KEY:-}"
      TRUSTHOP_BROWSER_URL: "${TRUSTHOP_BROWSER_URL:-http://127.0.0.1:${TRUSTHOP_BROWSER_PORT:-7474}/browser/}"
      TRUSTHOP_CORS_ORIGINS: "${TRUSTHOP_CORS_ORIGINS:-}"
      TRUSTHOP_RATE_LIMIT: "${TRUSTHOP_RATE_LIMIT:-}"
      FORWARDED_ALLOW_IPS: "${FORWARDED_ALLOW_IPS:-}"
      TRUSTHOP_MAX_REQUEST_WORK: "${TRUSTHOP_MAX_REQUEST_WORK:-}"
      TRUSTHOP_REINFER_AFTER: "${TRUSTHOP_REINFER_AFTER:-}"
      TRUSTHOP_LOG_LEVEL: "${TRUSTHOP_LOG_LEVEL:-}"
      TRUSTHOP_DATASETS_URL: "${TRUSTHOP_DATASETS_URL:-}"
      TRUSTHOP_SOURCE_URI: "${TRUSTHOP_SOURCE_URI:-}"
      TRUSTHOP_SOURCE_USERNAME: "${TRUSTHOP_SOURCE_USERNAME:-}"
      TRUSTHOP_SOURCE_PASSWORD: "${TRUSTHOP_SOURCE_PASSWORD:-}"
      TRUSTHOP_SOURCE_DATABASE: "${TRUSTHOP_SOURCE_DATABASE:-}"
    extra_hosts:
      - host.docker.internal:host-gateway
    ports:
      - "127.0.0.1:${TRUSTHOP_PORT:-8000}:8000"
    volumes:
      - home:/var/lib/trusthop
    stop_grace_period: 30s
    restart: unless-stopped

volumes:
  neo4j:
  logs:
  home:
