# layerpot-server and the layerpot CLI. BASE must be an image of Debian 12.
ARG BASE=debian:12-slim

FROM ${BASE} AS build
WORKDIR /src
# The packages come first, so that a change to the sources does not install them again.
COPY scripts/packages.txt scripts/
COPY scripts/lib/common.sh scripts/lib/
RUN bash -ec 'source scripts/lib/common.sh; install_packages build'
COPY . .
RUN scripts/build

FROM ${BASE}
RUN apt-get update \
    && apt-get install -y --no-install-recommends \
        libabsl20220623 libfmt9 libgomp1 libgrpc++1.51 libhwy1 libmuparser2v5 libprotobuf32 \
        libssl3 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --no-create-home --shell /usr/sbin/nologin layerpot
COPY --from=build /src/build/bin/layerpot /src/build/bin/layerpot-server /usr/local/bin/
# Fails the build if the list above lacks a library.
RUN layerpot --help >/dev/null && layerpot-server --help >/dev/null
USER 10001:10001
EXPOSE 50051
ENTRYPOINT ["layerpot-server"]
CMD ["--listen", "0.0.0.0:50051"]
