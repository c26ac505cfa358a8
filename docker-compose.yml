# Azurite and three silos, for trying a cluster on one machine. docs/cluster.md says how to run one in earnest.
#
# The silos share Azurite's network, and the published ports keep their numbers. So 127.0.0.1 and a port mean the same
# inside the containers and on the host, and a client on the host reaches every silo by the address that it advertises.
name: partitions

x-silo: &silo
  build:
    context: .
    dockerfile: silo-host/Dockerfile
  network_mode: service:azurite
  depends_on:
    azurite:
      condition: service_healthy
      # Azurite gets a new network when it restarts, and a silo joins that only by restarting too.
      restart: true
  restart: unless-stopped
  stop_grace_period: 1m

x-settings: &settings
  ConnectionStrings__Storage: UseDevelopmentStorage=true
  Partitions__AdvertisedAddress: 127.0.0.1
  # A published port cannot reach a container's loopback. It is the host that keeps these links to its own loopback.
  Partitions__ListenAddress: 0.0.0.0
  Partitions__AllowUnencrypted: "true"
  Partitions__StatusToken: ${PARTITIONS_STATUS_TOKEN:-}
  Partitions__Memory: 512MiB

x-health: &health
  interval: 5s
  timeout: 10s
  retries: 12
  start_period: 30s

services:
  azurite:
    image: mcr.microsoft.com/azure-storage/azurite:3.35.0
    command: [azurite, --location, /data, --blobHost, 0.0.0.0, --tableHost, 0.0.0.0, --silent, --skipApiVersionCheck, --disableTelemetry]
    restart: unless-stopped
    volumes:
      - storage:/data
    ports:
      - 127.0.0.1:10000:10000
      - 127.0.0.1:10002:10002
      - 127.0.0.1:8080-8082:8080-8082
      - 127.0.0.1:30000-30002:30000-30002
    healthcheck:
      <<: *health
      test: [CMD, node, -e, "require('net').connect(10002, '127.0.0.1', () => process.exit())"]

  silo1:
    <<: *silo
    environment:
      <<: *settings
      Partitions__SiloPort: "11111"
      Partitions__GatewayPort: "30000"
      urls: http://0.0.0.0:8080
    healthcheck:
      <<: *health
      test: [CMD, dotnet, /app/Orleans.Partitions.SiloHost.dll, probe, "http://127.0.0.1:8080"]

  silo2:
    <<: *silo
    environment:
      <<: *settings
      Partitions__SiloPort: "11112"
      Partitions__GatewayPort: "30001"
      urls: http://0.0.0.0:8081
    healthcheck:
      <<: *health
      test: [CMD, dotnet, /app/Orleans.Partitions.SiloHost.dll, probe, "http://127.0.0.1:8081"]

  silo3:
    <<: *silo
    environment:
      <<: *settings
      Partitions__SiloPort: "11113"
      Partitions__GatewayPort: "30002"
      urls: http://0.0.0.0:8082
    healthcheck:
      <<: *health
      test: [CMD, dotnet, /app/Orleans.Partitions.SiloHost.dll, probe, "http://127.0.0.1:8082"]

volumes:
  storage:
