# build.sh compiles the binaries and supplies this file's context.

FROM scratch AS nats
COPY nats-server /bin/
COPY nats.conf /etc/
COPY --chown=65532:65532 empty /data
USER 65532:65532
ENTRYPOINT ["/bin/nats-server", "--config", "/etc/nats.conf"]

FROM scratch AS turboband
COPY coordinator worker /bin/
COPY --chown=65532:65532 empty /tmp
COPY --chown=65532:65532 empty /data
ENV PATH=/bin
USER 65532:65532
WORKDIR /data
CMD ["worker"]
