# From the top of the checkout: docker build -f deploy/docker/Dockerfile -t paradj .
ARG BASE=debian:12-slim

FROM ${BASE} AS build
WORKDIR /src
COPY deploy/install-deps deploy/
RUN deploy/install-deps build package
COPY . .
RUN cmake -S . -B build -G Ninja -DPARADJ_TESTS=OFF && ninja -C build package

FROM ${BASE}
COPY --from=build /src/build/paradj_*.deb /tmp/
RUN apt-get update -qq \
    && DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends /tmp/paradj_*.deb \
    && rm -rf /tmp/paradj_*.deb /var/lib/apt/lists/* /var/cache/apt/* \
    && useradd --uid 7470 --user-group --home-dir /var/lib/paradj paradj \
    && install -d -o paradj -g paradj -m 0700 /var/lib/paradj /etc/paradj
USER 7470:7470
# The default state folder is then /var/lib/paradj.
ENV XDG_STATE_HOME=/var/lib
WORKDIR /tmp
EXPOSE 7470 9470
# For a worker, $PARADJ_ACCESS names its access file.
HEALTHCHECK --interval=10s --timeout=8s --start-period=10s CMD ["paradj", "health", "--patience", "5"]
ENTRYPOINT ["paradj"]
CMD ["--help"]
