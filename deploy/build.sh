#!/bin/sh
# Builds two images that need no base image: turboband (coordinator and worker)
# and turboband-nats (the NATS server at the version in go.mod).
#
#   deploy/build.sh [TAG]      the default tag is "local"
set -eu
tag=${1:-local}
cd "$(dirname "$0")/.."

context=$(mktemp -d)
trap 'rm -rf "$context"' EXIT
mkdir "$context/empty"
cp deploy/Dockerfile deploy/nats.conf "$context"
chmod 644 "$context/nats.conf"

release=
[ "$tag" = local ] || release="-X turboband/internal/version.Release=$tag"
CGO_ENABLED=0 GOOS=linux go build -ldflags "-s -w $release" -o "$context/" \
	./cmd/coordinator ./cmd/worker github.com/nats-io/nats-server/v2
chmod 755 "$context/coordinator" "$context/worker" "$context/nats-server"

docker build --quiet --target nats --tag "turboband-nats:$tag" "$context"
docker build --quiet --target turboband --tag "turboband:$tag" "$context"
