# The API and the command line, for use with a Neo4j that NEO4J_URI names. See docker-compose.yml.
FROM python:3.12.14-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY src src
COPY app app
COPY cypher cypher
COPY loaders loaders
RUN python -m venv /opt/trusthop \
    && /opt/trusthop/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.12.14-slim-bookworm
COPY --from=build /opt/trusthop /opt/trusthop
RUN useradd --uid 10001 --create-home --home-dir /var/lib/trusthop trusthop \
    && install --directory --owner trusthop /var/cache/trusthop
USER 10001
WORKDIR /var/lib/trusthop
ENV PATH=/opt/trusthop/bin:$PATH \
    TRUSTHOP_HOME=/var/lib/trusthop \
    NUMBA_CACHE_DIR=/var/cache/trusthop
# The kernels are compiled for this processor. On another kind, the service compiles them anew as it answers.
RUN python -c "from trusthop.app.api.warming import warm_kernels; warm_kernels()"
VOLUME /var/lib/trusthop
EXPOSE 8000
# Unlike urllib, http.client ignores the proxies that Docker passes on. A large graph takes minutes to read.
HEALTHCHECK --interval=5s --timeout=10s --start-period=10m \
    CMD ["python", "-S", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1:8000'); c.request('GET', '/health/ready'); assert c.getresponse().status == 200"]
ENTRYPOINT ["trusthop"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
