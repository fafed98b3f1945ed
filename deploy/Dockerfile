# Build it with deploy/build-image, which gathers the files.
FROM scratch
COPY root /
COPY --chown=65532:65532 data /data

LABEL org.opencontainers.image.title="midrange" \
      org.opencontainers.image.description="An IBM i database server in one binary" \
      org.opencontainers.image.licenses="MIT OR Apache-2.0"

# With no volume on /data the data is throwaway, and the test controls are on.
ENV MIDRANGE_LISTEN=0.0.0.0 \
    MIDRANGE_STANDARD_PORTS=true \
    MIDRANGE_SEED_IF_FILLED=/seed \
    MIDRANGE_DATA_IF_MOUNTED=/data
USER 65532:65532
EXPOSE 8446 446 448 449 8471 8473 8475 8476 9471 9473 9475 9476
HEALTHCHECK --interval=2s --timeout=10s --start-period=5m CMD ["midrange", "health"]
ENTRYPOINT ["midrange"]
CMD ["serve"]
