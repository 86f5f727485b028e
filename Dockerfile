# The image of docker-compose.yml and deploy/. `make image` builds the static
# binary first. With no base image, nothing is pulled.
FROM scratch
COPY bin/linux/finwhale /finwhale
ENTRYPOINT ["/finwhale"]
