# Neo4j and the API. Put NEO4J_PASSWORD and TRUSTHOP_API_KEY in .env first: see docs/operating.md.
name: trusthop

services:
  neo4j:
    image: neo4j:5.26.30-community
    environment:
      NEO4J_AUTH: "neo4j/${NEO4J_PASSWORD:?set it in .env, to 8 or more letters and digits}"
      NEO4J_server_memory_heap_max__size: "${TRUSTHOP_HEAP_MB:-2048}m"
      NEO4J_server_memory_pagecache_size: "${TRUSTHOP_PAGE_CACHE_MB:-1024}m"
      NEO4J_db_tx__log_rotation_retention__policy: keep_none
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
      NEO4J_browser_post__connect__cmd: "config autoComplete: false"
    ports:
      - "127.0.0.1:7474:7474"
      - "127.0.0.1:7687:7687"
    volumes:
      - neo4j:/data
    healthcheck:
      test: ["CMD-SHELL", 'cypher-shell -u neo4j -p "$${NEO4J_AUTH#neo4j/}" "RETURN 1"']
      interval: 15s
      timeout: 15s
      retries: 5
      start_period: 120s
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
      NEO4J_PASSWORD: "${NEO4J_PASSWORD:?set it in .env, to 8 or more letters and digits}"
      TRUSTHOP_API_KEY: "${TRUSTHOP_API_KEY:?set it in .env, to the key that readers will send}"
      TRUSTHOP_ADMIN_KEY: "${TRUSTHOP_ADMIN_KEY:-}"
      TRUSTHOP_BROWSER_URL: "${TRUSTHOP_BROWSER_URL:-http://127.0.0.1:7474/browser/}"
      TRUSTHOP_CORS_ORIGINS: "${TRUSTHOP_CORS_ORIGINS:-}"
      TRUSTHOP_RATE_LIMIT: "${TRUSTHOP_RATE_LIMIT:-}"
      TRUSTHOP_MAX_REQUEST_WORK: "${TRUSTHOP_MAX_REQUEST_WORK:-}"
      TRUSTHOP_REINFER_AFTER: "${TRUSTHOP_REINFER_AFTER:-}"
      TRUSTHOP_LOG_LEVEL: "${TRUSTHOP_LOG_LEVEL:-}"
      TRUSTHOP_DATASETS_URL: "${TRUSTHOP_DATASETS_URL:-}"
      TRUSTHOP_SOURCE_URI: "${TRUSTHOP_SOURCE_URI:-}"
      TRUSTHOP_SOURCE_USERNAME: "${TRUSTHOP_SOURCE_USERNAME:-}"
      TRUSTHOP_SOURCE_PASSWORD: "${TRUSTHOP_SOURCE_PASSWORD:-}"
      TRUSTHOP_SOURCE_DATABASE: "${TRUSTHOP_SOURCE_DATABASE:-}"
    ports:
      - "127.0.0.1:8000:8000"
    volumes:
      - home:/var/lib/trusthop
    stop_grace_period: 30s
    restart: unless-stopped

volumes:
  neo4j:
  home:
