# A three-node JetStream cluster, a coordinator and workers on one machine.
#
#   deploy/build.sh
#   export NATS_USER=turboband NATS_PASSWORD=$(openssl rand -hex 24)
#   docker compose -f deploy/compose.yaml up -d --scale worker=4
#
# The password goes into a URL, so keep it to letters and digits.

x-container: &container
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-nats: &nats
  <<: *container
  image: turboband-nats:${TURBOBAND_TAG:-local}
  environment:
    # The server reads these as configuration, hence the inner quotes.
    NATS_USER: '"${NATS_USER:-turboband}"'
    NATS_PASSWORD: '"${NATS_PASSWORD:?set NATS_PASSWORD, for example to the output of openssl rand -hex 24}"'
    NATS_ROUTES: >-
      ["nats://route:${NATS_PASSWORD}@nats1:6222",
      "nats://route:${NATS_PASSWORD}@nats2:6222",
      "nats://route:${NATS_PASSWORD}@nats3:6222"]

x-turboband: &turboband
  <<: *container
  image: turboband:${TURBOBAND_TAG:-local}
  depends_on: [nats1, nats2, nats3]
  stop_grace_period: 30s
  environment:
    NATS_URL: nats://nats1:4222,nats://nats2:4222,nats://nats3:4222
    NATS_USER: ${NATS_USER:-turboband}
    NATS_PASSWORD: ${NATS_PASSWORD}
    TURBOBAND_REPLICAS: "3"
    TURBOBAND_THREADS: ${TURBOBAND_THREADS:-0} # of each worker; 0 is all cores
    TURBOBAND_LOG_FORMAT: json

services:
  nats1:
    <<: *nats
    command: [--name, nats1]
    ports: ["127.0.0.1:${NATS1_PORT:-4222}:4222"]
    volumes: ["nats1:/data"]
  nats2:
    <<: *nats
    command: [--name, nats2]
    ports: ["127.0.0.1:${NATS2_PORT:-4223}:4222"]
    volumes: ["nats2:/data"]
  nats3:
    <<: *nats
    command: [--name, nats3]
    ports: ["127.0.0.1:${NATS3_PORT:-4224}:4222"]
    volumes: ["nats3:/data"]
  serve:
    <<: *turboband
    command: [coordinator, serve]
    volumes: [/tmp] # where replicates are spooled
  worker:
    <<: *turboband
    command: [worker]

volumes:
  nats1:
  nats2:
  nats3:
