# Four validators behind Toxiproxy. `make up` builds the image and starts them;
# `make down` removes them with their keys and data. See docs/backends.md.
#
# Each port can be moved with its variable. An empty value takes any free port.

x-service: &service
  image: ${FINWHALE_IMAGE:-finwhale:dev}
  read_only: true
  cap_drop: [ALL]
  # The name of a stopped service must fail here, not go to an outside resolver.
  dns: 127.0.0.1

x-validator: &validator
  <<: *service
  command: [node, --config, /cluster/config.json]
  depends_on: [proxy]

services:
  keys:
    <<: *service
    command: [compose-init, /cluster]
    volumes:
      - proxy:/cluster/proxy
      - v0:/cluster/v0
      - v1:/cluster/v1
      - v2:/cluster/v2
      - v3:/cluster/v3

  proxy:
    <<: *service
    command: [proxy, --config, /cluster/config.json]
    depends_on:
      keys:
        condition: service_completed_successfully
    volumes: ["proxy:/cluster"]
    ports: ["127.0.0.1:${FINWHALE_PROXY_PORT-8474}:8474"]

  v0:
    <<: *validator
    volumes: ["v0:/cluster"]
    ports: ["127.0.0.1:${FINWHALE_V0_PORT-8080}:8080"]

  v1:
    <<: *validator
    volumes: ["v1:/cluster"]
    ports: ["127.0.0.1:${FINWHALE_V1_PORT-8081}:8080"]

  v2:
    <<: *validator
    volumes: ["v2:/cluster"]
    ports: ["127.0.0.1:${FINWHALE_V2_PORT-8082}:8080"]

  v3:
    <<: *validator
    volumes: ["v3:/cluster"]
    ports: ["127.0.0.1:${FINWHALE_V3_PORT-8083}:8080"]

volumes:
  proxy:
  v0:
  v1:
  v2:
  v3:
