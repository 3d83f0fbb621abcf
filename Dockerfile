ARG PYTHON_IMAGE=python:3.11-slim-bookworm

FROM ${PYTHON_IMAGE} AS build
WORKDIR /src
COPY requirements/runtime.txt requirements.txt
RUN python -m venv /opt/inkmoment \
    && /opt/inkmoment/bin/pip install --no-cache-dir --only-binary :all: -r requirements.txt
# For example --build-arg EXTRAS=training, to adapt models of joined writing.
ARG EXTRAS=
ARG TORCH_INDEX=https://download.pytorch.org/whl/cpu
# PyTorch comes from that index alone, since PyPI's build brings gigabytes of CUDA. Its own
# dependencies come with the extra below.
RUN case "$EXTRAS" in *training*) \
    /opt/inkmoment/bin/pip install --no-cache-dir --no-deps --index-url "$TORCH_INDEX" torch==2.13.0;; esac
COPY pyproject.toml README.md LICENSE ./
COPY app app
COPY models models
RUN if [ -z "$EXTRAS" ]; then /opt/inkmoment/bin/pip install --no-cache-dir --no-deps .; \
    else /opt/inkmoment/bin/pip install --no-cache-dir -c requirements.txt ".[$EXTRAS]"; fi

FROM ${PYTHON_IMAGE}
COPY --from=build /opt/inkmoment /opt/inkmoment
RUN install -d -o 10001 -g 10001 /data
ENV PATH=/opt/inkmoment/bin:$PATH \
    INKMOMENT_DATA_DIR=/data \
    PYTHONDONTWRITEBYTECODE=1
USER 10001:10001
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000); c.request('GET', '/readyz'); exit(c.getresponse().status != 200)"]
ENTRYPOINT ["inkmoment"]
CMD ["serve", "--host", "0.0.0.0"]
