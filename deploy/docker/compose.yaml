# A broker and its workers on one machine:
#
#   docker compose up -d --scale worker=4
#   (umask 077; docker compose exec -T broker cat /var/lib/paradj/client.access > client.access)
#   paradj submit job.yaml --access client.access
#
# The broker makes its keys at its first start, in the volume `state`.

x-paradj: &paradj
  image: ${PARADJ_IMAGE:-paradj}
  build:
    context: ../..
    dockerfile: deploy/docker/Dockerfile
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 30s

services:
  broker:
    <<: *paradj
    entrypoint: [sh, -ec]
    # The access files get the host's address. Workers are shown their own key and no other.
    command:
      - |
        paradj keygen
        install -m 0600 /var/lib/paradj/worker.access /etc/paradj/
        exec paradj broker --listen 0.0.0.0:7470 --metrics 0.0.0.0:9470 \
          --advertise 127.0.0.1:${PARADJ_PORT:-7470}
    environment:
      PARADJ_BROKER: 127.0.0.1:7470
    ports:
      - 127.0.0.1:${PARADJ_PORT:-7470}:7470
      - 127.0.0.1:${PARADJ_METRICS_PORT:-9470}:9470
    volumes:
      - state:/var/lib/paradj
      - worker-key:/etc/paradj
    healthcheck:
      test: [CMD, paradj, health, --patience, "5"]
      interval: 2s
    restart: unless-stopped

  worker:
    <<: *paradj
    entrypoint: [sh, -ec]
    # A container keeps its name, but not its number, when it joins the network again.
    command:
      - exec paradj worker --processes 1 --listen 0.0.0.0 --advertise "$$HOSTNAME"
        --plugin-dir /plugins
    environment:
      PARADJ_ACCESS: /etc/paradj/worker.access
      PARADJ_BROKER: broker:7470
    volumes:
      - worker-key:/etc/paradj:ro
      - ${PARADJ_PLUGINS:-plugins}:/plugins:ro # a folder of the host, or an empty volume
    depends_on:
      broker:
        condition: service_healthy
    restart: on-failure

volumes:
  plugins:
  state:
  worker-key:
