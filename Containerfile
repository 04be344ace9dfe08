# podman build -t qosbridge .      docs/platforms.md says how to run it.
ARG BASE=debian:12-slim

FROM ${BASE} AS build
COPY . /src
RUN cp "$(/src/scripts/package)" /qosbridge.deb

FROM ${BASE}
COPY --from=build /qosbridge.deb /tmp/
RUN apt-get update && apt-get install -y --no-install-recommends /tmp/qosbridge.deb \
    && rm -rf /tmp/qosbridge.deb /var/lib/apt/lists/* \
    && install -d -o 65534 -g 65534 /var/lib/qosbridge
USER 65534:65534
ENV STATE_DIRECTORY=/var/lib/qosbridge
VOLUME /var/lib/qosbridge
ENTRYPOINT ["qosbridge"]
CMD ["run", "/etc/qosbridge/qosbridge.yaml"]
