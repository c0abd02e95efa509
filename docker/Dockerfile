# Build from the repository's root. The last stage is the node; `--target orthanc` is the PACS that
# the compose file puts beside it.

FROM debian:13-slim AS build
WORKDIR /src
COPY scripts/setup scripts/packages.txt scripts/
RUN scripts/setup build package
COPY . .
RUN scripts/build release && cd build && cpack && mv segsurf_*.deb /segsurf.deb

FROM debian:13-slim AS orthanc
RUN apt-get update && apt-get install -y --no-install-recommends orthanc && rm -rf /var/lib/apt/lists/*
RUN install -d -o orthanc /data /data/worklist
COPY docker/orthanc.json docker/forward.lua /etc/pacs/
WORKDIR /data
USER orthanc
EXPOSE 4242 8042
CMD ["/usr/sbin/Orthanc", "/etc/pacs/orthanc.json"]

FROM debian:13-slim AS segsurf
COPY --from=build /segsurf.deb /tmp/
# A fixed number, so that the volume stays readable when the image is rebuilt.
RUN useradd --uid 10104 --user-group --home-dir /var/lib/segsurf --shell /usr/sbin/nologin segsurf
RUN apt-get update && apt-get install -y --no-install-recommends /tmp/segsurf.deb fonts-noto-core fonts-noto-cjk && rm -rf /var/lib/apt/lists/* /tmp/segsurf.deb
RUN install -d -o segsurf -g segsurf -m 700 /var/lib/segsurf
COPY docker/healthcheck /usr/local/bin/
USER segsurf
VOLUME /var/lib/segsurf
EXPOSE 11112 8080
HEALTHCHECK --interval=15s --timeout=5s --start-period=40s CMD ["healthcheck"]
ENTRYPOINT ["segsurf"]
CMD ["serve"]
