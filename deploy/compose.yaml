# One server for this machine: docker compose -f deploy/compose.yaml up --build
services:
  layerpot:
    build:
      context: ..
    image: layerpot
    ports:
      # The server has no TLS or authentication, so it is published on loopback only.
      - "127.0.0.1:50051:50051"
    healthcheck:
      test: ["CMD", "layerpot", "list", "--server", "127.0.0.1:50051"]
      interval: 30s
      timeout: 10s
    restart: unless-stopped
