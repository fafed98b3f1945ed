# Two servers on one PostgreSQL, behind the one address `midrange`. See docs/operations.md.
x-server: &server
  image: midrange
  environment:
    MIDRANGE_PASSWORD: ${MIDRANGE_PASSWORD:?choose a password for QSECOFR}
    MIDRANGE_STORE: postgres://postgres@postgres/postgres
    PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password for PostgreSQL}
  volumes:
    - ../../examples/seed:/seed:ro
  healthcheck:
    test: [CMD, midrange, health, --allow-standby]
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  depends_on: [postgres]

services:
  postgres:
    image: ${POSTGRES_IMAGE:-midrange-example-postgres}
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
      # The official images' default varies with the version. Up to 17 they put an unnamed volume on this mount point.
      PGDATA: /var/lib/postgresql/data/data
    volumes:
      - database:/var/lib/postgresql/data
    stop_signal: SIGINT # On SIGTERM it would wait for its clients.
    restart: unless-stopped

  one: *server
  two: *server

  midrange:
    image: ${HAPROXY_IMAGE:-midrange-example-haproxy}
    volumes:
      - ./haproxy.cfg:/usr/local/etc/haproxy/haproxy.cfg:ro
    ports:
      - 127.0.0.1:${PUBLISHED_PORT-8446}:8446
    restart: unless-stopped
    depends_on: [one, two]

  app:
    image: ${JAVA_IMAGE:-midrange-example-java}
    entrypoint: [java, "-XX:TieredStopAtLevel=1", -cp, /usr/share/java/jt400.jar, /app/TakeStock.java]
    command: [HINGE-75, "1"]
    environment:
      IBMI_HOST: midrange
      IBMI_USER: QSECOFR
      IBMI_PASSWORD: ${MIDRANGE_PASSWORD}
    volumes:
      - ../compose/app:/app:ro
    profiles: [app]

volumes:
  database:
