# layerpot-server and the layerpot CLI. BASE must be an image of Debian 12.
ARG BASE=debian:12-slim

FROM ${BASE} AS build
WORKDIR /src
# The packages come first, so that a change to the sources does not install them again.
COPY scripts/packages.txt scripts/
COPY scripts/lib/common.sh scripts/lib/
RUN bash -ec 'source scripts/lib/common.sh; install_packages build'
COPY . .
# As scripts/build takes them.
ARG LAYERPOT_PRESET=release
ARG LAYERPOT_JOBS=
# CCACHE_BASEDIR lets a cache that is mounted at /root/.cache/ccache serve other folders too.
RUN CCACHE_BASEDIR=/src scripts/build \
    && install -D --strip --target-directory /out build*/bin/layerpot build*/bin/layerpot-server

FROM ${BASE}
RUN apt-get update \
    && apt-get install -y --no-install-recommends \
        ca-certificates fonts-dejavu-core libabsl20220623 libcairo2 libfmt9 libgomp1 \
        libgrpc++1.51 libhwy1 liblz4-1 liblzma5 libosdcpu3.5.0 libprometheus-cpp-core1.0 \
        libprotobuf32 libpugixml1v5 libssl3 zlib1g \
    && apt-get clean && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --no-create-home --shell /usr/sbin/nologin layerpot \
    && install -d -o layerpot -g layerpot /var/lib/layerpot
COPY --from=build /out/ /usr/local/bin/
# Fails the build if the list above lacks a library.
RUN layerpot --help >/dev/null && layerpot-server --help >/dev/null
USER 10001:10001
# The server refuses to start here without a token file, TLS or LAYERPOT_INSECURE=1.
ENV LAYERPOT_LISTEN=0.0.0.0:50051
EXPOSE 50051
# The check finds the port and TLS in the environment, so set them there rather than by flags.
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s CMD ["layerpot-server", "--health-check"]
ENTRYPOINT ["layerpot-server"]
