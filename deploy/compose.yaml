# One server on 127.0.0.1:50051:
#   docker compose -f deploy/compose.yaml up --build
# Two behind HAProxy on 127.0.0.1:50050:
#   docker compose -f deploy/compose.yaml --profile replicas up --build

x-server: &server
  build:
    context: ..
  environment:
    # The ports are published on loopback only. Before you change that, see docs/security.md.
    LAYERPOT_INSECURE: "1"
    LAYERPOT_STORE: /var/lib/layerpot
    LAYERPOT_METRICS_LISTEN: 0.0.0.0:9464
  # The server's memory budget follows this.
  mem_limit: 4g
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Longer than the server's --drain-timeout.
  stop_grace_period: 30s
  restart: unless-stopped

services:
  layerpot:
    <<: *server
    image: layerpot
    ports: ["127.0.0.1:50051:50051", "127.0.0.1:9464:9464"]
    volumes: ["store:/var/lib/layerpot"]

  layerpot-2:
    <<: *server
    profiles: [replicas]
    ports: ["127.0.0.1:9465:9464"]
    volumes: ["store-2:/var/lib/layerpot"]

  proxy:
    image: haproxy:lts
    profiles: [replicas]
    environment:
      LAYERPOT_PROXY_LISTEN: 0.0.0.0:50050
      LAYERPOT_REPLICA_1: layerpot:50051
      LAYERPOT_REPLICA_2: layerpot-2:50051
    ports: ["127.0.0.1:50050:50050"]
    volumes: ["./haproxy.cfg:/usr/local/etc/haproxy/haproxy.cfg:ro"]
    depends_on:
      layerpot: {condition: service_healthy}
      layerpot-2: {condition: service_healthy}
    restart: unless-stopped

volumes:
  store: {}
  store-2: {}
