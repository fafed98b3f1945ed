# midrange, and a JTOpen application that sets no port. See docs/deployment.md.
services:
  midrange:
    image: midrange
    environment:
      MIDRANGE_PASSWORD: ${MIDRANGE_PASSWORD:?choose a password for QSECOFR}
    # With no volume on /data, every start and every reset returns to the seed. To keep data, add keep-data.yaml.
    volumes:
      - ../../examples/seed:/seed:ro
    ports:
      - 127.0.0.1:${PUBLISHED_PORT-8446}:8446
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]

  app:
    image: ${JAVA_IMAGE:-midrange-example-java}
    entrypoint: [java, "-XX:TieredStopAtLevel=1", -cp, /usr/share/java/jt400.jar, /app/TakeStock.java]
    command: [HINGE-75, "1"]
    environment:
      IBMI_HOST: midrange
      IBMI_USER: QSECOFR
      IBMI_PASSWORD: ${MIDRANGE_PASSWORD}
    volumes:
      - ./app:/app:ro
    depends_on:
      midrange:
        condition: service_healthy
