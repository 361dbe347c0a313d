FROM python:3.12.8-slim-bookworm

COPY pyproject.toml README.md /source/
COPY config /source/config
COPY connectors /source/connectors
COPY twin /source/twin
RUN pip install --no-cache-dir /source \
    && rm -r /source \
    && useradd --uid 10001 --create-home twin \
    && install -d -o twin /data

USER 10001
ENV NUMBA_CACHE_DIR=/data/cache
WORKDIR /data
EXPOSE 8000
CMD ["twin", "--help"]
