# The image for rayjob.yaml. Build it from the top of the repository:
#
#   docker build --file cluster/kubernetes/Dockerfile --tag REGISTRY/parbb .
#
# It holds no token and no checkpoint: rayjob.yaml says where those live.
FROM python:3.12-slim

# KubeRay's health probes call wget.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends wget \
    && rm -rf /var/lib/apt/lists/*

COPY pyproject.toml README.md /src/
COPY parbb /src/parbb
# KubeRay submits a job through Ray's dashboard, which is in the "default" extra.
# rayjob.yaml names the same version of Ray.
# hadolint ignore=DL3013
RUN pip install --no-cache-dir /src "ray[default]==2.61.*" \
    && useradd --create-home --uid 1000 parbb

USER 1000
WORKDIR /home/parbb
# Kernels fit one kind of processor. A pod on another kind builds its own when it first needs them.
RUN parbb compile
ENV RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=off
