# The API and the command line, for use with a Neo4j that NEO4J_URI names. See docker-compose.yml.
FROM python:3.12.8-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY src src
COPY app app
COPY cypher cypher
COPY loaders loaders
RUN python -m venv /opt/trusthop \
    && /opt/trusthop/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.12.8-slim-bookworm
COPY --from=build /opt/trusthop /opt/trusthop
RUN useradd --uid 10001 --create-home --home-dir /var/lib/trusthop trusthop
USER 10001
WORKDIR /var/lib/trusthop
# Compiled kernels are kept in the volume, so that only the first start compiles them.
ENV PATH=/opt/trusthop/bin:$PATH \
    TRUSTHOP_HOME=/var/lib/trusthop \
    NUMBA_CACHE_DIR=/var/lib/trusthop/kernels
VOLUME /var/lib/trusthop
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=120s \
    CMD ["python", "-c", "from urllib.request import urlopen; urlopen('http://127.0.0.1:8000/health/ready')"]
ENTRYPOINT ["trusthop"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
