# Three coordinators and two workers under TLS. Run ./build and ./make-certs
# first; docs/operations.md has the steps.

x-locked-down: &locked-down
  image: ${IMAGE:-qanat:0.2.0}
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

# Credentials are mounted as folders. A file mounted by itself stays the old one
# when an editor replaces it. No container gets the CA's key or a token.
x-coordinator-certs: &coordinator-certs
  {type: bind, source: "${CERTS:-./certs}/coordinator", target: /certs, read_only: true}

# As variables, these also reach a restore, recover or wipe under "compose run".
x-coordinator-settings: &coordinator-settings
  QANAT_DATA_DIR: /data
  QANAT_LISTEN: ":7420"
  QANAT_PEERS: &coordinators coordinator-1:7420,coordinator-2:7420,coordinator-3:7420
  QANAT_RETENTION: ${RETENTION:-720h} # 0 is for ever
  QANAT_MEMORY: 4GiB # as mem_limit
  GOMEMLIMIT: 3GiB # three quarters, as child processes take the rest
  QANAT_TLS_CA: /certs/ca.pem
  QANAT_TLS_CERT: /certs/coordinator.pem
  QANAT_TLS_KEY: /certs/coordinator-key.pem
  QANAT_TOKENS: /certs/tokens.txt
  QANAT_METRICS_LISTEN: ":7421"

x-coordinator: &coordinator
  <<: *locked-down
  command: [coordinator]
  mem_limit: 4g

services:
  coordinator-1:
    <<: *coordinator
    environment: {<<: *coordinator-settings, QANAT_ADVERTISE: "coordinator-1:7420"}
    volumes: ["data-1:/data", *coordinator-certs]
    ports: ["127.0.0.1:${PORT_1-7431}:7420"]
  coordinator-2:
    <<: *coordinator
    environment: {<<: *coordinator-settings, QANAT_ADVERTISE: "coordinator-2:7420"}
    volumes: ["data-2:/data", *coordinator-certs]
    ports: ["127.0.0.1:${PORT_2-7432}:7420"]
  coordinator-3:
    <<: *coordinator
    environment: {<<: *coordinator-settings, QANAT_ADVERTISE: "coordinator-3:7420"}
    volumes: ["data-3:/data", *coordinator-certs]
    ports: ["127.0.0.1:${PORT_3-7433}:7420"]
  worker:
    <<: *locked-down
    command: [worker]
    environment:
      QANAT_SERVER: *coordinators
      QANAT_SLOTS: ${SLOTS:-0} # 0 is one for each core
      QANAT_DRAIN_TIMEOUT: 8s # Compose kills after 10
      GOMEMLIMIT: ${WORKER_MEMORY:-2GiB}
      QANAT_TLS_CA: /certs/ca.pem
      QANAT_TLS_CERT: /certs/worker.pem
      QANAT_TLS_KEY: /certs/worker-key.pem
      QANAT_METRICS_LISTEN: ":7421"
    volumes:
      - {type: bind, source: "${CERTS:-./certs}/worker", target: /certs, read_only: true}
    deploy:
      replicas: 2

volumes:
  data-1:
  data-2:
  data-3:
