FROM python:3.11-slim-bookworm

WORKDIR /opt/neural-rst
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY neural_rst neural_rst
RUN pip install --no-cache-dir --constraint constraints.txt '.[documents,server]' \
    && useradd --create-home --uid 1000 parser \
    && install --directory --owner parser /data /home/parser/.cache

USER 1000
# Downloads, backbone states and compiled kernels all go under one folder, to mount as a volume.
ENV NUMBA_CACHE_DIR=/home/parser/.cache/numba
WORKDIR /data
# For: neural-rst serve --host 0.0.0.0
EXPOSE 8000
CMD ["neural-rst", "--help"]
